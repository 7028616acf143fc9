"""Veelken (2009): Algorithms 4.1 to 4.3 and the direct NLP, with the thesis's profiles and failure types."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from harness.papers import feasible_sets, local_failures, relaxation_paths, tables
from harness.papers.drawing import iteration_profiles
from harness.papers.page import Page
from harness.papers.sources import Series, Stored, Trace, legible, published, published_row
from harness.reporting.formats import Cell, Table
from harness.reporting.outcomes import FAILURE_TYPES, failure_type, is_false_success, is_solved
from harness.storage.records import SOLVED, RunRow

_METHODS = {
    "new_relaxation": ("Algorithm 4.2", "veelken-sqp"),
    "relaxed_bilinear": ("Scholtes", "scholtes"),
    "exact_bilinear": ("direct NLP", "direct"),
}
_TOLERANCE = 1e-8
_RESTORATION = "switch_to_optimality_requires_linearized_feasibility"


def page(results: Path) -> Page:
    own_rule = Stored(results, "veelken-4.2", "veelken-4.3")
    other_rule = Stored(
        results, "veelken-restoration", "veelken-4.2-large", "veelken-4.3-large", "veelken-4.1"
    )
    main, sweep = [_method(other_rule, method) for method in _METHODS], _sweep(other_rule)
    large = main[0].ours.keys() - sweep["data5"].ours.keys()
    common = [_method(own_rule, method, without=large) for method in _METHODS]
    early = [_restricted(series, sweep["data5"]) for series in main]
    page = Page(
        "Veelken 2009",
        """S. Veelken, *A New Relaxation Scheme for Mathematical Programs with Equilibrium Constraints: Theory
        and Numerical Experience*.""",
    )
    page.text(
        """The thesis solves with Fletcher and Leyffer's filterSQP, and we with Uno's imitation of it. Its
        test is that the last relaxed problem's KKT residual and violation, and the norm of min(G, H), are at
        most 1e-8. We take the KKT residual relative to the largest term of the Lagrangian's gradient."""
    )
    page.table(tables.totals(common, "Algorithm 4.2, Scholtes and the direct NLP"))
    page.text(
        f"""These are the thesis's problems without its {len(large)} largest, and Uno has the options
        that it has in all our benchmarks. {tables.ranking(common)}"""
    )
    _profiles(page, "comparison", common)
    page.table(_restoration(common, early))
    page.text(
        "Every run from here on has the second rule, so that no table compares runs under different rules."
    )
    page.table(tables.totals(main, "With the largest problems"))
    page.text(f"{tables.ranking(main)} The time limit is too short for most of the largest problems.")
    types = [[int(row[f"type_{kind}"]) for kind in FAILURE_TYPES] for row in published("veelken_table_4_10")]
    page.table(_failure_types(main, types))
    _describe_sweep(page, sweep, _within(early[0], other_rule.manifests["veelken-4.1"].time_limit))
    page.table(tables.conditions(own_rule, other_rule))
    page.heading("The feasible sets")
    page.figure(
        "feasible-sets", feasible_sets.draw(feasible_sets.panels("direct", "scholtes", "steffensen-ulbrich"))
    )
    page.table(local_failures.vertex_table(results))
    page.figure("vertex", local_failures.draw_vertex(results))
    page.table(local_failures.cuts_table(results))
    page.figure("cuts", local_failures.draw_cuts(results))
    page.table(relaxation_paths.table(results))
    page.figure("paths", relaxation_paths.draw(results))
    page.table(tables.disagreements(main))
    for series in main:
        page.table(tables.per_problem(series))
    page.table(_sweep_per_problem(list(sweep.values())))
    return page


def type_by_thesis_test(row: RunRow, trace: Trace) -> int:
    """The failure type, with the last relaxed problem's residuals in place of our verdict."""
    last = trace[-1] if trace else {}
    if "nlp_kkt" not in last:
        return failure_type(row)
    feasible = row.solver_status != "infeasible" and _is_small(last["nlp_violation"])
    return failure_type(row, feasible, stationary=_is_small(last["nlp_kkt"]))


def _is_small(residual: float | None) -> bool:
    return residual is not None and residual <= _TOLERANCE


def _method(stored: Stored, method: str, without: Container[str] = ()) -> Series:
    theirs = [
        published_row(record, SOLVED if record["solved"] == "1" else "failed")
        for record in published("veelken_tables_a2_a4", method=method)
    ]
    return stored.series(*_METHODS[method], [row for row in theirs if row.problem not in without])


def _sweep(stored: Stored) -> dict[str, Series]:
    sweep = {}
    for name, first in {record["setting"]: record for record in published("veelken_table_a1")}.items():
        theirs = [
            published_row(record, SOLVED if record["solved"] == "1" else f"F{record['failure_type']}")
            for record in published("veelken_table_a1", setting=name)
        ]
        settings: dict[str, Any] = {"t0": float(first["t0"]), "theta": first["theta"]}
        settings |= {"factor": float(first["sigma"])} if first["sigma"] else {}
        label = " ".join([f"t0={first['t0']}", *([f"factor={first['sigma']}"] if first["sigma"] else [])])
        label += "" if first["theta"] == "sine" else f" {first['theta']}"
        sweep[name] = stored.series(label, "steffensen-ulbrich", theirs, **settings)
    return sweep


def _describe_sweep(page: Page, sweep: dict[str, Series], per_pair: Series) -> None:
    settings = list(sweep.values())
    page.table(tables.totals(settings, "Algorithm 4.1 in its eight settings"))
    page.text(tables.ranking(settings))
    false = sum(is_false_success(row) for series in settings for row in series.ours.values())
    page.text(
        f"""Here {false} runs pass our relative KKT test and fail our verdict. The likely cause is a vertex
        (t, 0), near which the multipliers grow and make a relative residual small. The thesis counts many
        more failures of type 2, so its test may be stricter. So which setting is best stays open."""
    )
    finished = [name for name in per_pair.ours if all(s.ours[name].status != "time-limit" for s in settings)]
    in_time = [replace(s, ours={name: s.ours[name] for name in finished}) for s in settings]
    page.text(f"Now only the {len(finished)} problems without any time-out. {tables.ranking(in_time)}")
    counts = [Counter(row.status for row in series.theirs.values()) for series in settings]
    page.table(_failure_types(settings, [[count[f"F{kind}"] for kind in FAILURE_TYPES] for count in counts]))
    _profiles(page, "settings", [series for name, series in sweep.items() if name != "theta_p"])
    page.text("The sine against the polynomial:")
    _profiles(page, "theta", [sweep["data5"], sweep["theta_p"]])
    page.text("Algorithm 4.2, held to the sweep's time limit, against the thesis's best setting of 4.1:")
    _profiles(page, "one-t-per-pair", [per_pair, sweep["data5"]])


def _restricted(series: Series, to: Series) -> Series:
    return replace(series, ours={name: series.ours[name] for name in to.ours})


def _within(series: Series, seconds: float) -> Series:
    ours = {
        name: replace(row, claimed=row.claimed and (row.total_seconds or 0) <= seconds)
        for name, row in series.ours.items()
    }
    return replace(series, ours=ours)


def _profiles(page: Page, name: str, compared: Sequence[Series]) -> None:
    problems = legible(compared)
    theirs = {s.label: [s.theirs[problem] for problem in problems] for s in compared}
    ours = {s.label: [s.ours[problem] for problem in problems] for s in compared}
    page.figure_row(name, iteration_profiles({"published": theirs, "ours": ours}))


def _restoration(own: Sequence[Series], early: Sequence[Series]) -> Table:
    def cell(series: Series) -> str:
        rows = series.ours.values()
        late = sum(row.status == "time-limit" for row in rows)
        return f"{sum(row.claimed for row in rows)} / {sum(map(is_solved, rows))} ({late})"

    rows: list[list[Cell]] = [
        ["when the linearised constraints are feasible", *map(cell, own)],
        ["as soon as the filter allows", *map(cell, early)],
    ]
    note = f"""Passes by the thesis's test / solved by our verdict (time-outs), of {len(own[0].ours)}
    problems. Restoration is the phase in which filter SQP only seeks feasibility. Uno's option
    `{_RESTORATION}` says when it ends, and nothing else differs between the rows. The first rule is Uno's
    own. The second was chosen on the thesis's problems."""
    header = ["restoration ends", *(series.label for series in own)]
    return Table("restoration", "The same comparison under another rule for restoration", header, rows, note)


def _failure_types(compared: Sequence[Series], theirs: list[list[int]]) -> Table:
    rows: list[list[Cell]] = []
    for series, counts in zip(compared, theirs, strict=True):
        failed = [row for row in series.ours.values() if not row.claimed]
        ours = Counter(type_by_thesis_test(row, series.traces[row.problem]) for row in failed)
        late = sum(row.status == "time-limit" for row in failed)
        rows.append([series.label, *counts, *(ours[kind] for kind in FAILURE_TYPES), late])
    header = [f"{whose} type {kind}" for whose in ("published", "our") for kind in FAILURE_TYPES]
    note = """Failures by type: 1, locally infeasible; 2, no further step though the KKT test fails; 3,
    anything else. The published counts include the problems that no longer exist. Both profiles
    leave those out, and the problems with an illegible iteration count."""
    return Table("failures", "", ["method", *header, "time-outs among type 3"], rows, note)


def _sweep_per_problem(settings: list[Series]) -> Table:
    def cell(series: Series, name: str) -> str:
        theirs, ours = series.theirs[name], series.ours.get(name)
        left = str(theirs.iterations or "?") if theirs.claimed else theirs.status
        if ours is None:
            return left
        if ours.claimed:
            return f"{left} / {ours.iterations}{'' if ours.status == SOLVED else '!'}"
        kind = "T" if ours.status == "time-limit" else f"F{type_by_thesis_test(ours, series.traces[name])}"
        return f"{left} / {kind}"

    rows = [[name, *(cell(series, name) for series in settings)] for name in settings[0].theirs]
    note = """SQP iterations, published / ours. F1 to F3 are the failure types, T is a time-out, and ! marks a
    run that passes the thesis's test but not our verdict."""
    return Table("sweep", "Per problem: Algorithm 4.1", ["problem", *(s.label for s in settings)], rows, note)
