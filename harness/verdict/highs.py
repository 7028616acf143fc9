"""HiGHS, silent, on one thread and under a deadline."""

import time
from typing import Any

import highspy
import numpy as np

from harness.problem import Vector
from harness.verdict.entries import Entries

Status = highspy.HighsModelStatus

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_feasibility_tolerance": 1e-9,
    "simplex_dual_edge_weight_strategy": 1,  # Devex: steepest edge is dear with the ball's dense row
    "small_matrix_value": 1e-12,
}
_FIRST_ATTEMPT: dict[str, str | float] = {
    "presolve": "choose",
    "solver": "simplex",
    "simplex_strategy": 1,  # dual
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
_INTERIOR: dict[str, str | float] = {"solver": "ipm", "ipm_iteration_limit": 200}
# Tried in turn: a degenerate LP that defeats one of HiGHS's methods seldom defeats the others.
_LATER_ATTEMPTS: tuple[dict[str, str | float], ...] = (
    {"presolve": "on"},
    {"presolve": "off", "simplex_strategy": 4},  # primal
    _INTERIOR,
    {"primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7},
)
_PIVOTS_PER_LINE = 10  # beyond this it is cycling


class UndecidedError(Exception):
    """A question was left open; the message says why."""


def share(deadline: float, fraction: float) -> float:
    """An earlier deadline, which leaves some of the time for what follows."""
    now = time.monotonic()
    return now + fraction * (deadline - now)


def load(cost: Vector, upper: Vector, matrix: Entries, row_lower: Vector, row_upper: Vector) -> Any:
    """Minimise `cost @ x` over `0 <= x <= upper` and `row_lower <= matrix @ x <= row_upper`."""
    highs = highspy.Highs()
    _set(highs, _OPTIONS | _FIRST_ATTEMPT | {"solver": "choose"})
    nothing = np.zeros(0, dtype=np.int32)
    highs.addCols(len(cost), cost, np.zeros(len(cost)), upper, 0, nothing, nothing, np.zeros(0))
    starts = np.searchsorted(matrix.rows, np.arange(len(row_lower)))
    highs.addRows(len(row_lower), row_lower, row_upper, len(matrix.data), starts, matrix.columns, matrix.data)
    if (highs.getNumRow(), highs.getNumCol()) != matrix.shape:
        raise UndecidedError("HiGHS refused the LP")
    return highs


def _set(highs: Any, options: dict[str, Any]) -> None:
    for option, value in options.items():
        highs.setOptionValue(option, value)


def run(highs: Any, deadline: float) -> Any:
    seconds = deadline - time.monotonic()
    if seconds <= 0:
        raise UndecidedError("out of time")
    highs.setOptionValue("time_limit", highs.getRunTime() + seconds)  # its clock runs on from call to call
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
        # HiGHS keeps one pool of threads per process, and a user's method may have started a larger one.
        highs.setOptionValue("threads", 0)
        highs.run()
    return highs.getModelStatus()


def estimate_lp(highs: Any, deadline: float) -> Any:
    """Where the interior-point method ends. It is not slowed by degeneracy, but its answer needs checking."""
    _set(highs, _FIRST_ATTEMPT | _INTERIOR | {"run_crossover": "off"})
    run(highs, deadline)
    found = highs.getSolution()
    if not (found.value_valid and found.dual_valid):
        raise UndecidedError("an LP could not be estimated")
    return found


def solve_lp(highs: Any, deadline: float) -> Any:
    """The optimal solution: from the last basis if that works, else afresh by other means."""
    pivots = 1000 + _PIVOTS_PER_LINE * (highs.getNumRow() + highs.getNumCol())
    for attempt in ({}, *_LATER_ATTEMPTS):
        _set(highs, _FIRST_ATTEMPT | attempt | {"simplex_iteration_limit": pivots})
        if run(highs, deadline) == Status.kOptimal:
            return highs.getSolution()
        highs.clearSolver()
    raise UndecidedError("out of time" if time.monotonic() >= deadline else "an LP could not be solved")
