"""The verdict's LP with a choice of how each side of each biactive pair may move.

Its dual finds the multipliers of least residual, so a rule for a side is also a rule for its multiplier.
"""

from dataclasses import dataclass

import numpy as np

from harness.problem import Vector
from harness.verdict.entries import Entries
from harness.verdict.highs import estimate_lp, load, solve_lp
from harness.verdict.steps import Steps

HELD = (0.0, 0.0)  # the multiplier is free
RISING = (0.0, np.inf)  # it is >= 0
FALLING = (-np.inf, 0.0)  # it is <= 0
LOOSE = (-np.inf, np.inf)  # it is 0


@dataclass(frozen=True)
class StepLpSolution:
    decrease: float  # the dual residual: `ball_dual`, plus each multiplier times its slack
    ball_dual: float
    direction: Vector
    multipliers: Vector  # of every row of the steps, in the model's units
    side_moves: np.ndarray  # (g, h) for each biactive pair
    side_duals: np.ndarray


class StepLp:
    """Each solve starts from the basis of the one before."""

    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        self._rows = np.flatnonzero(steps.binding(1))
        self._sides = np.searchsorted(self._rows, steps.biactive_rows)
        self._cost = steps.gradient
        size = len(self._cost)
        rows, columns, data, (height, _) = steps.entries.part(steps.binding(1), np.ones(size, dtype=bool))
        # The columns are the step's two signs, and the last row is the ball.
        matrix = Entries(
            np.concatenate([rows.repeat(2), np.full(2 * size, height)]),
            np.concatenate([np.column_stack([columns, columns + size]).ravel(), np.arange(2 * size)]),
            np.concatenate([np.column_stack([data, -data]).ravel(), np.ones(2 * size)]),
            (height + 1, 2 * size),
        )
        self._highs = load(
            np.concatenate([self._cost, -self._cost]),
            np.concatenate([steps.step_upper, -steps.step_lower]),
            matrix,
            np.append(steps.lower[self._rows], -np.inf),
            np.append(steps.upper[self._rows], 1),
        )

    def set_cost(self, cost: Vector) -> None:
        changed = np.flatnonzero(cost != self._cost)
        columns = np.concatenate([changed, changed + len(cost)])
        self._highs.changeColsCost(len(columns), columns, np.concatenate([cost[changed], -cost[changed]]))
        self._cost = cost

    def solve(self, rules: np.ndarray | tuple, deadline: float, roughly: bool = False) -> StepLpSolution:
        """`rules` is (rule for g, rule for h), for all biactive pairs at once or for each."""
        size, duals = len(self._cost), np.zeros(len(self.steps.lower))
        ends = np.broadcast_to(rules, (*self._sides.shape, 2))
        upper = np.minimum(ends[..., 1], self.steps.free_upper[self.steps.biactive_rows])
        self._highs.changeRowsBounds(
            self._sides.size, self._sides.ravel(), ends[..., 0].ravel(), upper.ravel()
        )
        found = (estimate_lp if roughly else solve_lp)(self._highs, deadline)
        parts, row_duals = np.array(found.col_value), np.array(found.row_dual)
        duals[self._rows] = row_duals[:-1]
        direction = parts[:size] - parts[size:]
        return StepLpSolution(
            decrease=max(0.0, -float(self._cost @ direction)),
            ball_dual=abs(row_duals[-1]),
            direction=direction,
            multipliers=duals / self.steps.row_scale,
            side_moves=np.array(found.row_value)[self._sides],
            side_duals=row_duals[self._sides],
        )
