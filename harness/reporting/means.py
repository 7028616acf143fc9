"""Shifted geometric means of time, and bootstrap intervals for the differences between methods."""

from itertools import combinations, permutations
from typing import Any

import numpy as np
import pandas as pd

from harness.reporting.formats import Table
from harness.reporting.frames import as_table
from harness.reporting.profiles import BEST_KNOWN, TIME_FLOOR
from harness.reporting.study import Study

SHIFT = 1.0  # seconds; it keeps the many runs of a few milliseconds from deciding the mean
RESAMPLES = 2000
_SEED = 0
_ENDS = (0.025, 0.975)


def log_times(study: Study) -> pd.Series:
    """log(seconds + SHIFT) of each line of the study's frame; NaN if it was not run, or not timed.

    A failure is charged the longest time limit that the problem had, the same for every method.
    """
    frame = study.frame
    problems = frame["problem"].unique()
    limits: dict[str, float] = {}
    for source, results in sorted(study.folders, key=lambda folder: folder[1].manifest.time_limit):
        limits |= dict.fromkeys(source.problems.intersection(problems), results.manifest.time_limit)
    charge = frame["problem"].map(limits).astype(float).fillna(frame["seconds"].max())
    return np.log(frame["seconds"].where(frame["solved"], charge).mask(frame["absent"]) + SHIFT)


def shifted_mean(mean_log: pd.Series | np.ndarray) -> np.ndarray:
    return np.maximum(np.exp(mean_log) - SHIFT, TIME_FLOOR)


def significant(value: float) -> float:
    return float(f"{value:.3g}")


def differences(study: Study, most: int, against: str | None = None) -> pd.DataFrame:
    """Each pair among the `most` leading methods, with percentile intervals from resampling the problems.

    With the label `against`, the pairs are each other method and that one.
    """
    curves = study.ranked[:most]
    runs = study.frame.assign(log_time=log_times(study), count=1)
    measures = ["solved", "best", "log_time", "count", "timed_out"]
    # A problem's starts are not independent of each other, so they are drawn together.
    groups = runs[runs["rank"] < most].groupby(["problem", "rank"])[measures]
    sums = groups.sum().where(groups.count().eq(groups.size(), axis=0))
    by_problem = sums.to_numpy(dtype=float).reshape(-1, len(curves), len(measures))
    solved, best, log_time, count, timed_out = _resampled_totals(by_problem).T
    seconds = shifted_mean(log_time / count)

    rows, ranks = [], range(len(curves))
    chosen = [(one, other) for one, other in permutations(ranks, 2) if curves[other].label == against]
    for one, other in combinations(ranks, 2) if against is None else chosen:
        row = {"method": curves[one].label, "against": curves[other].label}
        row |= _estimate("more solved", solved[one] - solved[other])
        row["time-outs"] = f"{timed_out[one, 0]:.0f} to {timed_out[other, 0]:.0f}"
        if BEST_KNOWN.applies_to(curves[one]) and BEST_KNOWN.applies_to(curves[other]):
            row |= _estimate("more at best", best[one] - best[other])
        if not np.isnan(ratios := seconds[one] / seconds[other]).any():
            row |= _estimate("time ratio", ratios, whole=False)
        rows.append(row)
    return pd.DataFrame(rows, dtype=object)


def _resampled_totals(by_problem: np.ndarray) -> np.ndarray:
    """The totals over all problems, followed by those over each resample."""
    generator, size = np.random.default_rng(_SEED), len(by_problem)
    flat = by_problem.reshape(size, -1)
    weights = (np.bincount(generator.integers(size, size=size), minlength=size) for _ in range(RESAMPLES))
    return np.reshape([flat.sum(axis=0), *(each @ flat for each in weights)], (-1, *by_problem.shape[1:]))


def _estimate(name: str, values: np.ndarray, whole: bool = True) -> dict[str, Any]:
    low, high = np.quantile(values[1:], _ENDS, method="inverted_cdf")
    figures = (round(value) if whole else significant(value) for value in (values[0], low, high))
    return dict(zip((name, f"{name}, low", f"{name}, high"), figures, strict=True))


def difference_table(frame: pd.DataFrame, name: str, title: str, long: bool = False) -> Table:
    note = (
        "More solved is the first method's solved count minus the second's, and time-outs gives the two"
        " methods' runs that reached the time limit."
    )
    if "more at best" in frame:
        note += " More at best is that difference for runs at the best known value or better."
    if "time ratio" in frame:
        note += (
            " Time ratio is the first method's mean seconds over the second's; under 1, the first is faster."
        )
    note += (
        f" Low and high bound a 95% interval, from {RESAMPLES} seeded resamples of the problems."
        " An interval that includes 0, or 1 for a ratio, shows no difference."
    )
    return as_table(frame, name, title, note, name_columns=list(frame).index("against") + 1, long=long)
