"""The LP behind the stationarity measure: the best linearised step within the unit 1-norm ball."""

import math
import time

import highspy
import numpy as np
from scipy import sparse

from harness.verdict.least_squares import LARGE, weak_bound
from harness.verdict.linearisation import Linearisation
from harness.verdict.steps import Steps

# Tried in turn: a degenerate LP that defeats one of HiGHS's methods seldom defeats the others.
_ATTEMPTS: tuple[dict[str, str | float], ...] = (
    {},
    {"presolve": "off", "simplex_strategy": 4},  # the primal simplex method
    {"solver": "ipm", "ipm_iteration_limit": 200},
    {"primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7},
)
_PIVOTS_PER_LINE = 10  # beyond this it is cycling
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "simplex_dual_edge_weight_strategy": 1,  # Devex: several times faster on discretised PDEs
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}


def weak_stationarity(point: Linearisation, tolerance: float, seconds: float = math.inf) -> float:
    """The LP's value, or NaN if it could not be solved within `seconds`.

    On a large problem, a proven upper bound within the tolerance stands in for it.
    """
    if not point.gradient.any():
        return 0.0
    steps = Steps(point)
    if len(point.gradient) > LARGE and (bound := weak_bound(steps, tolerance)) is not None:
        return bound
    return _steepest_descent(steps, deadline=time.monotonic() + seconds)


def _steepest_descent(steps: Steps, deadline: float) -> float:
    point, binding = steps.point, steps.binding(1)
    rows, size = steps.matrix[binding], len(point.gradient)
    matrix = sparse.vstack([sparse.hstack([rows, -rows]), np.ones((1, 2 * size))], format="csr")

    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = np.concatenate([point.gradient, -point.gradient])
    lp.col_lower_ = np.zeros(2 * size)
    lp.col_upper_ = np.minimum(np.concatenate([point.step_upper, -point.step_lower]), 1)
    lp.row_lower_ = np.append(steps.lower[binding], -np.inf)
    lp.row_upper_ = np.append(steps.upper[binding], 1)
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    for attempt in _ATTEMPTS:
        if (seconds := deadline - time.monotonic()) <= 0:
            break
        highs = highspy.Highs()
        for option, value in (_OPTIONS | attempt | {"time_limit": seconds}).items():
            highs.setOptionValue(option, value)
        highs.setOptionValue("simplex_iteration_limit", 1000 + _PIVOTS_PER_LINE * sum(matrix.shape))
        highs.passModel(lp)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return max(0.0, -highs.getObjectiveValue())
    return np.nan
