"""Fill the tables of figures in the README and the docs from the stored results.

python -m tools.doc_tables

A table stands between the lines `<!-- table: NAME -->` and `<!-- end -->`. Absent results are left out, as
are those that an older verdict judged. A table with no results stays empty.
"""

import re
import sys
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from harness.api import tell
from harness.errors import HarnessError, unknown_name
from harness.reporting.formats import as_markdown
from harness.reporting.frames import as_table
from harness.reporting.means import differences, log_times, shifted_mean, significant
from harness.reporting.study import Study, read_study
from harness.storage.verdicts import older_verdict_note

ROOT = Path(__file__).parents[1]
FOLDERS = {"MacMPEC": "auto", "MPECLib": "mpeclib", "NOSBENCH": "nosbench"}  # under results/
HELD_OUT = ("3CPTF", "986FO", "SMSPS")  # NOSBENCH's families that nothing was tuned on
REFERENCE = "scholtes/ipopt"
LARGE = 1000  # variables

_DIFFERENCES = ("more solved", "more at best", "time ratio")
_TIMED = {"single-pass/qdldl": ("seconds", ""), "auto/ipopt": ("first_seconds", ", to its first answer,")}

_BLOCK = re.compile(r"^<!-- table: (\S+) -->\n(?:(?!<!-- table: ).*\n)*?<!-- end -->$", re.MULTILINE)
_OPENING = re.compile(r"^ *<!-- *table:", re.MULTILINE)
_CELLS = (
    "A cell gives the problems solved, of those that the method was run on, with any time-outs in brackets."
    " It is empty if the method was not run."
)

Runs = Mapping[str, pd.DataFrame]  # by the title of a collection, or of a part of one


class Stored:
    """The committed results, each read once and only if a table needs it."""

    def __init__(self, root: Path) -> None:
        self._results = root / "results"

    @cached_property
    def studies(self) -> dict[str, Study]:
        found = {title: self._study(title, name) for title, name in FOLDERS.items()}
        return {title: study for title, study in found.items() if study}

    @cached_property
    def collections(self) -> Runs:
        return {title: _runs_of(study) for title, study in self.studies.items()}

    @cached_property
    def small(self) -> Study | None:
        return self._study("The small problems' run", "small")

    def _study(self, title: str, name: str) -> Study | None:
        """The tables stand side by side, so one verdict must have judged them all."""
        if not (folder := self._results / name).is_dir():
            return None
        study = read_study([folder])
        if note := older_verdict_note(study.rows, folder):
            tell(f"{title} is left out: {note}")
        return None if note else study


def _runs_of(study: Study) -> pd.DataFrame:
    """The runs that took place, best method first, with the reports' marks such as `solved`."""
    frame = study.frame
    runs = frame.assign(
        method=[study.ranked[rank].label for rank in frame["rank"]],
        variables=frame["problem"].map(study.by_problem("variables")),
        log_time=log_times(study),
        time_limit=study.folders[0][1].manifest.time_limit,
    )
    return runs[~runs["absent"]]


def _side_by_side(parts: Runs) -> str:
    parts = {title: runs for title, runs in parts.items() if len(runs)}
    if not parts:
        return ""
    cells = {
        f"{title}, {runs['time_limit'].max():g} s a run": {
            method: _solved_of_run(own) for method, own in runs.groupby("method")
        }
        for title, runs in parts.items()
    }
    solved = pd.concat(parts).groupby("method")["solved"].sum().sort_values(ascending=False, kind="stable")
    return f"{_markdown(pd.DataFrame(cells).loc[solved.index])}\n\n{_CELLS}"


def _solved_of_run(runs: pd.DataFrame) -> str:
    late = runs["timed_out"].sum()
    return f"{runs['solved'].sum()} of {len(runs)}" + (f" ({late})" if late else "")


def _held_out(stored: Stored) -> str:
    if (runs := stored.collections.get("NOSBENCH")) is None:
        return ""
    held_out = runs["family"].isin([f"nosbench:{family}" for family in HELD_OUT])
    table = _side_by_side({"Held out": runs[held_out], "Other families": runs[~held_out]})
    return table and f"{table} The families held out of tuning are {', '.join(HELD_OUT)}."


def _in_full(title: str, stored: Stored) -> str:
    if (runs := stored.collections.get(title)) is None or runs.empty:
        return ""
    marks = {
        "Run": 1,
        "Solved": runs["solved"],
        "B-stationary": runs["solved"] & runs["b_stationary"].fillna(False),
        "At best or better": runs["best"],
        "Infeasible": runs["status"] == "infeasible",
        "False successes": runs["false_success"],
        "Time-outs": runs["timed_out"],
    }
    counts = pd.DataFrame(marks).astype(int).groupby(runs["method"], sort=False).sum()
    counts["Total seconds"] = runs.groupby("method", sort=False)["seconds"].sum().round(1)
    counts["Mean seconds"] = _mean_seconds(runs)
    scope = f"{runs['problem'].nunique()} problems of {title}, with {runs['time_limit'].max():g} s for a run."
    return f"{_markdown(counts)}\n\n{scope}"


def _small(stored: Stored) -> str:
    if stored.small is None:
        return ""
    runs = _runs_of(stored.small)
    parts = {title: runs["collection"] == title.lower() for title in FOLDERS} | {"All": runs["planned"]}
    marks = {
        f"{title}, of {runs.loc[inside, 'problem'].nunique()}": runs["solved"] & inside
        for title, inside in parts.items()
    }
    marks |= {
        "At best or better": runs["best"],
        "False successes": runs["false_success"],
        "Time-outs": runs["timed_out"],
    }
    counts = pd.DataFrame(marks).groupby(runs["method"], sort=False).sum()
    counts["Mean seconds"] = _mean_seconds(runs)
    return f"{_markdown(counts)}\n\nThe problems solved, with {runs['time_limit'].max():g} s for a run."


def _mean_seconds(runs: pd.DataFrame) -> pd.Series:
    return pd.Series(shifted_mean(runs.groupby("method", sort=False)["log_time"].mean())).map(significant)


def _against_reference(studies: Mapping[str, Study]) -> str:
    """Each method's lead over the reference, with its bootstrap interval."""
    lines = []
    for title, study in studies.items():
        found = differences(study, len(study.curves), against=REFERENCE)
        for line in found.to_dict("records"):
            cells = {name.capitalize(): _with_interval(line, name) for name in _DIFFERENCES}
            lines.append({"Method": line["method"] + (title and f" on {title}")} | cells)
    if not lines:
        return ""
    note = (
        f"Each method against {REFERENCE}: how many more problems it solves, how many more at the best known"
        " value, and the ratio of their mean seconds. In brackets is a 95% interval from resampling the"
        " problems."
    )
    return f"{_markdown(pd.DataFrame(lines).set_index('Method'))}\n\n{note}"


def _with_interval(line: Mapping[Any, Any], name: str) -> str:
    if pd.isna(line.get(name)):
        return ""
    return f"{line[name]:g} ({line[f'{name}, low']:g} to {line[f'{name}, high']:g})"


def _speed(stored: Stored) -> str:
    parts = dict(stored.collections)
    if "NOSBENCH" in parts:
        runs = parts["NOSBENCH"]
        parts[f"NOSBENCH above {LARGE:,} variables"] = runs[runs["variables"] > LARGE]
    lines = {}
    for title, runs in parts.items():
        solved = runs[runs["solved"]].set_index("problem")
        reference = solved.loc[solved["method"] == REFERENCE, "seconds"]
        for method, (column, words) in _TIMED.items():
            both = pd.concat([solved.loc[solved["method"] == method, column], reference], axis=1).dropna()
            if len(both):
                own, theirs = both.sum()
                lines[f"{method}{words} on {title}"] = [
                    len(both),
                    round(own, 1),
                    round(theirs, 1),
                    round(own / theirs, 2),
                ]
    if not lines:
        return ""
    table = pd.DataFrame.from_dict(
        lines, "index", columns=["Both solve", "Seconds", f"Seconds of {REFERENCE}", "Ratio"]
    )
    return f"{_markdown(table)}\n\nThe seconds are summed over the problems that both methods solve."


def _markdown(by_method: pd.DataFrame) -> str:
    return as_markdown(as_table(by_method.rename_axis("Method").reset_index(), name="", title=""))


TABLES: dict[str, Callable[[Stored], str]] = {
    "collections": lambda stored: _side_by_side(stored.collections),
    **{title.lower(): partial(_in_full, title) for title in FOLDERS},
    "nosbench-held-out": _held_out,
    "leads": lambda stored: _against_reference(stored.studies),
    "speed": _speed,
    "small": _small,
    "small-leads": lambda stored: _against_reference({"": stored.small} if stored.small else {}),
}


def _filled(page: Path, stored: Stored) -> str:
    text = page.read_text(encoding="utf-8")

    def line_of(match: re.Match[str]) -> int:
        return text.count("\n", 0, match.start()) + 1

    def block(match: re.Match[str]) -> str:
        if (name := match[1]) not in TABLES:
            raise HarnessError(unknown_name("table", name, TABLES), page, line_of(match))
        table = TABLES[name](stored)
        return f"<!-- table: {name} -->\n" + (table and f"\n{table}\n\n") + "<!-- end -->"

    if broken := set(map(line_of, _OPENING.finditer(text))) - set(map(line_of, _BLOCK.finditer(text))):
        raise HarnessError("a table needs the lines <!-- table: NAME --> and <!-- end -->", page, min(broken))
    return _BLOCK.sub(block, text)


def drifted(root: Path) -> dict[Path, str]:
    """The pages whose tables differ from the stored results, with the text that they should have."""
    stored = Stored(root)
    pages = {page: _filled(page, stored) for page in (root / "README.md", *sorted(root.glob("docs/*.md")))}
    return {page: text for page, text in pages.items() if text != page.read_text(encoding="utf-8")}


def main(root: Path = ROOT) -> None:
    try:
        pages = drifted(root)
    except HarnessError as error:
        sys.exit(str(error))
    for page, text in pages.items():
        page.write_text(text, encoding="utf-8")
        print(f"Renewed the tables of {page.relative_to(root)}")


if __name__ == "__main__":
    main()
