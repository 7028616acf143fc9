"""MPEC-LICQ: are the gradients of the active bounds, rows and sides linearly independent?"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import norm

from harness.verdict.augmented import AugmentedSystem
from harness.verdict.linearisation import BIACTIVE
from harness.verdict.steps import Steps

# For the least singular value, with rows of length 1. Between the two, rounding could decide either way.
_DEPENDENT = 1e-11
_INDEPENDENT = 1e-8
_ITERATIONS = 8


def mpec_licq(steps: Steps, feasibility: float) -> bool | None:
    """None if the answer hangs on rounding, or on a slack between `feasibility` and BIACTIVE."""
    surely, perhaps = map(steps.active, sorted((feasibility, BIACTIVE)))
    answer = _independent(steps, *perhaps)
    if answer or all(map(np.array_equal, surely, perhaps)):
        return answer
    return False if _independent(steps, *surely) is False else None


def _independent(steps: Steps, rows: np.ndarray, bounds: np.ndarray) -> bool | None:
    matrix = steps.matrix[rows][:, ~bounds]  # an active bound accounts for its own column
    matrix.eliminate_zeros()
    if matrix.shape[0] == 0:
        return True
    if matrix.shape[0] > matrix.shape[1] or structural_rank(matrix) < matrix.shape[0]:
        return False
    if _least_singular_value(matrix) > _INDEPENDENT:
        return True
    # The variables' units alone must not make rows look dependent.
    lengths = norm(matrix, axis=0)
    balanced = matrix @ sparse.diags_array(1 / np.where(lengths > 0, lengths, 1))
    return False if _least_singular_value(balanced) < _DEPENDENT else None


def _least_singular_value(matrix: sparse.csr_array) -> float:
    """By inverse iteration on AA' + shift^2. NaN on failure."""
    matrix = sparse.diags_array(1 / norm(matrix, axis=1)) @ matrix
    height, width = matrix.shape
    try:
        system = AugmentedSystem(matrix, np.repeat([_DEPENDENT, -_DEPENDENT], [width, height]))
    except RuntimeError:
        return np.nan
    weights = np.random.default_rng(0).standard_normal(height)
    for _ in range(_ITERATIONS):
        weights = system.solve(np.zeros(width), weights)
        weights /= np.linalg.norm(weights)
    return float(np.linalg.norm(matrix.T @ weights))
