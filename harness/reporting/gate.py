"""The regression gate: no method may solve fewer problems than in the baseline."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness.errors import HarnessError
from harness.reporting import comparison
from harness.reporting.comparison import Difference, MethodChange
from harness.reporting.outcomes import MISSING, absent_row, instance_label, method_label, printable
from harness.storage.folder import Results, read_results
from harness.storage.records import RunKey


@dataclass(frozen=True)
class GateResult:
    passed: bool
    text: str


def compare(results: Path, baseline: Path) -> GateResult:
    """Counts are taken over the baseline's runs, so that added problems cannot hide a loss."""
    old, new = read_results(baseline), read_results(results)
    added = comparison.added_settings(old, new)
    _refuse_unlike(old, new, allowed=added)
    before, planned = comparison.planned_rows(old), comparison.planned_rows(new)
    if not before:
        raise HarnessError("plans no run, so it cannot serve as a baseline", baseline)
    after = {key: absent_row(key, MISSING) for key in before} | planned
    changes = comparison.method_changes(before, after)

    lines = [line for change in changes for line in _describe(change)]
    faults = [
        f"{change.label} fell from {change.solved_before} to {change.solved_after} solved"
        for change in changes
        if change.solved_after < change.solved_before
    ]
    for side, rows in (("results", after), ("baseline", before)):
        if missing := [key for key, row in rows.items() if row.status == MISSING]:
            lines += _by_method(f"Missing from the {side}", missing)
            faults.append(f"{len(missing)} of {len(rows)} planned runs missing from the {side}")
    lines += _by_method("Not in the baseline, so not counted", [key for key in after if key not in before])
    lines += [f"Note: {_sides(found)}" for found in added + comparison.version_differences(old, new)]
    lines.append(f"Gate failed: {'; '.join(faults)}." if faults else "Gate passed.")
    return GateResult(not faults, "\n".join(map(printable, lines)))


def _refuse_unlike(old: Results, new: Results, allowed: list[Difference]) -> None:
    differences = comparison.task_differences(old, new) + comparison.setting_differences(old, new)
    if unlike := [found for found in differences if found not in allowed]:
        reasons = "".join(f"\n  {printable(_sides(found))}" for found in unlike)
        advice = "Run it as the baseline was run, or accept it as the new baseline."
        raise HarnessError(f"cannot be compared with {old.folder}:{reasons}\n{advice}", new.folder)


def _sides(difference: Difference) -> str:
    return f"{difference.subject}: {difference.before} in the baseline, {difference.after} here"


def _describe(change: MethodChange) -> Iterator[str]:
    yield (
        f"{change.label}: {change.solved_after} of {len(change.pairs)} solved"
        f" (baseline {change.solved_before})"
    )
    for _, after in change.lost:
        yield f"  lost {instance_label(after.problem, after.start)}: now {after.status}"
    for before, _ in change.gained:
        yield f"  gained {instance_label(before.problem, before.start)}: was {before.status}"


def _by_method(heading: str, keys: list[RunKey]) -> list[str]:
    problems = defaultdict(list)
    for key in keys:
        problems[method_label(key.method, key.solver)].append(instance_label(key.problem, key.start))
    return [f"{heading}, {label}: {', '.join(names)}" for label, names in problems.items()]
