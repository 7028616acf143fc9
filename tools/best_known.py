"""Updates one collection's index and stored points from runs, each point being judged again."""

import csv
import gzip
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harness.collections.finder import Finder
from harness.errors import HarnessError
from harness.methods.global_bound.method import PROVEN_INFEASIBLE
from harness.problem import Vector
from harness.running.prepare import prepare
from harness.storage.records import SOLVED, RunRow
from harness.verdict.judge import Judge, Tolerances
from macmpec import points

# In the model's own units. A point that has run far away makes its own sizes, and so any error, look small.
_MOST_ERROR = 1e-7

Line = dict[str, str]  # of the index
Point = Mapping[str, float | None]


class Run(NamedTuple):
    row: RunRow
    x: Point


def update(data: Path, runs: Mapping[str, Sequence[Run]], notify: Callable[[str], None]) -> list[Line]:
    """`data` holds the index and the points, and `runs` are by the index's names. Gives the new index."""
    lines = list(csv.DictReader((data / "index.csv").read_text().splitlines()))
    stored = json.loads(gzip.decompress((data / points.FILE_NAME).read_bytes()))
    finder = Finder(notify)
    for line in lines:
        if not (own := runs.get(name := line["name"])):
            continue
        try:
            judge = prepare(finder.one(own[0].row.problem), Tolerances()).judge
        except HarnessError as error:
            notify(f"{own[0].row.problem} is left as it was: {error}")
            continue
        if (better := _better_point(line, own, judge)) is not None:
            line["best_known"] = f"{judge.residuals(better).objective:.9g}"
            stored[name] = dict(zip(judge.problem.names, better.tolist(), strict=True))
        rows = [run.row for run in own]
        if not line["best_known"]:
            _update_infeasibility(line, rows)
        elif (best := _vector(stored.get(name, {}), judge)) is not None:
            _update_proof(line, rows, judge, best)
    with (data / "index.csv").open("w") as table:
        writer = csv.DictWriter(table, list(lines[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(lines)
    text = json.dumps(dict(sorted(stored.items())), separators=(",", ":"))
    (data / points.FILE_NAME).write_bytes(gzip.compress(text.encode(), mtime=0))
    return lines


def sign_of(line: Line) -> int:
    return 1 if line["sense"] == "min" else -1


def _vector(point: Point, judge: Judge) -> Vector | None:
    x = np.array([point.get(name) for name in judge.problem.names], dtype=float)
    return x if np.isfinite(x).all() else None


def _better_point(line: Line, runs: Sequence[Run], judge: Judge) -> Vector | None:
    def cost(x: Vector) -> float:
        return sign_of(line) * judge.residuals(x).objective

    def is_record(x: Vector) -> bool:
        residuals = judge.residuals(x)
        if not (max(residuals.violation, residuals.complementarity) <= _MOST_ERROR and judge.is_exact(x)):
            return False
        beats = not line["best_known"] or judge.standing(x, float(line["best_known"])) == "better"
        return beats and judge.is_solved(x)

    to_beat = sign_of(line) * float(line["best_known"]) if line["best_known"] else np.inf
    solved = (_vector(run.x, judge) for run in runs if run.row.status == SOLVED)
    better = sorted((x for x in solved if x is not None and cost(x) < to_beat), key=cost)
    return next(filter(is_record, better), None)


def _update_infeasibility(line: Line, rows: Sequence[RunRow]) -> None:
    if any(row.message == PROVEN_INFEASIBLE for row in rows) and all(row.status != SOLVED for row in rows):
        line["proof"] = "infeasible"
    elif all(row.status == "infeasible" for row in rows) and not line["proof"]:
        line["proof"] = "locally-infeasible"


def _update_proof(line: Line, rows: Sequence[RunRow], judge: Judge, best: Vector) -> None:
    """A bound that the best point beats is a fault of the global solver. One that meets it needs a claim."""
    bounds = [
        (row.bound, bool(row.claimed) and row.status == SOLVED) for row in rows if row.bound is not None
    ]
    bounds += [(float(line["bound"]), line["proof"] == "global")] if line["bound"] else []
    valid = [
        bound
        for bound, claimed in bounds
        if judge.standing(best, bound) in (("worse", "at") if claimed else ("worse",))
    ]
    tightest = max(valid, key=lambda bound: sign_of(line) * bound, default=None)
    line["bound"] = "" if tightest is None else f"{tightest:.9g}"
    line["proof"] = "global" if tightest is not None and judge.standing(best, tightest) == "at" else "local"
