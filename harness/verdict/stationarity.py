"""How far a feasible point is from weak stationarity, in any units."""

import math
from contextlib import suppress
from itertools import chain

import numpy as np

from harness.problem import Vector
from harness.verdict.highs import UndecidedError
from harness.verdict.least_squares import fitted_multipliers
from harness.verdict.linearisation import linearise
from harness.verdict.sizes import Sizes, unit
from harness.verdict.step_lp import HELD, RISING, StepLp
from harness.verdict.steps import Steps
from harness.verdict.valley import runs_along_a_valley, without_curvature
from harness.verdict.weights import BAND, Scales

_CLEARLY_APART = 1e3  # the ratio of a pair's sides
_ROUNDING = 1e-12  # of a side's unit
_SLIGHT = 1e-3  # of the ceiling on the weights
_LARGE = 1_000  # variables
_PASSES = 3  # the weights depend on the multipliers, and these on the weights


class Stationarity:
    """`residual` is that of `multipliers`. Above the tolerance it is the least there is; NaN if unknown."""

    def __init__(self, sizes: Sizes, tolerance: float, deadline: float = math.inf) -> None:
        self._tolerance, self._deadline = tolerance, deadline
        self._point = linearise(sizes.problem, sizes.x, unit(sizes.rows, BAND), sizes.derivatives)
        self._scales = Scales(self._point, sizes, tolerance)
        self._lp: StepLp | None = None
        self._trusts_curvature = True
        self._apart: list[int] = []
        self.multipliers = np.zeros(len(self._point.units))  # of the rows, then the sides g, then the sides h
        self.is_strong = False  # whether they are known to prove S
        self.residual = math.nan
        try:
            if not self._fit():
                self._solve_lps()
            if self.residual <= tolerance and runs_along_a_valley(
                self.steps, sizes, self.multipliers, self._terms, BAND * tolerance
            ):
                self._trusts_curvature = False
                self._solve_lps()
        except UndecidedError:
            self.residual, self.is_strong = math.nan, False

    @property
    def lp(self) -> StepLp:
        """Of `steps`, with the basis that the verdict left."""
        if self._lp is None or self._lp.steps is not self.steps:
            self._lp = StepLp(self.steps)
        return self._lp

    def strongest_multipliers(self) -> Vector:
        """Of S, if there are any."""
        if not self.is_strong:
            self.lp.set_cost(self.steps.gradient)
            with suppress(UndecidedError):
                if (found := self.lp.solve((RISING, RISING), math.inf)).decrease <= self._tolerance:
                    return found.multipliers
        return self.multipliers

    def _fit(self) -> bool:
        by_size = Steps(self._point, self._scales.by_size())
        if not any(map(self._takes, fitted_multipliers(by_size))):
            return False
        weak = self.multipliers
        self._apart = self._pairs_apart(by_size, weak)
        if self._apart:
            by_size = Steps(self._point, self._scales.by_size(), self._apart)
        clipped, sides = weak.copy(), by_size.biactive_rows
        clipped[sides] = weak[sides].clip(min=0)
        self.is_strong = not self._apart and np.array_equal(clipped, weak)
        if not self.is_strong:
            self.is_strong = any(map(self._takes, chain([clipped], fitted_multipliers(by_size, strong=True))))
        if self.is_strong:
            return True
        self._apart = []
        return self._takes(weak)

    def _takes(self, multipliers: Vector) -> bool:
        self.multipliers, self.steps = multipliers, self._weighted(multipliers)
        self.residual = self.steps.residual(multipliers)
        return self.residual <= self._tolerance

    def _pairs_apart(self, steps: Steps, multipliers: Vector) -> list[int]:
        """Nearly biactive pairs, such as (4e-6, 0), whose zero side has a multiplier just below 0.

        That multiplier would vanish with the other side, so it is no sign of a limit that can descend.
        """
        point, rows = self._point, steps.biactive_rows
        sides = np.abs(np.column_stack([point.g, point.h])[steps.biactive]) / point.units[rows]
        is_uneven = sides.max(axis=1) > _CLEARLY_APART * (sides.min(axis=1) + _ROUNDING)
        if not is_uneven.any():
            return []
        zero_sides = np.where(steps.holds_g[steps.biactive], *rows.T)
        reach = point.jacobian.holding(point.jacobian.data / self._scales.ceiling[point.jacobian.columns])
        pulls = (-multipliers * reach.largest_in_rows())[zero_sides]
        return steps.biactive[is_uneven & (pulls > 0) & (pulls <= _SLIGHT)].tolist()

    def _solve_lps(self) -> None:
        self.steps = self._weighted(self.multipliers)
        if len(self.steps.gradient) > _LARGE and self._is_bounded_by_estimate():
            return
        for passes_left in reversed(range(_PASSES)):
            solution = self.lp.solve((RISING, RISING), self._deadline)
            self.is_strong = solution.decrease <= self._tolerance
            if not self.is_strong and len(self.steps.biactive):
                solution = self.lp.solve((HELD, HELD), self._deadline)
            self.multipliers, self.residual = solution.multipliers, solution.decrease
            if self.residual <= self._tolerance or not passes_left:
                return
            following = self._weighted(self.multipliers)
            if self.residual > self._tolerance * (following.column_scale / self.steps.column_scale).max():
                return
            self.steps = following

    def _is_bounded_by_estimate(self) -> bool:
        """Any multipliers bound the LP's value, so rough ones can spare thousands of degenerate pivots."""
        with suppress(UndecidedError):
            found = StepLp(self.steps).solve((HELD, HELD), self._deadline, roughly=True).multipliers
            if (residual := self.steps.residual(found)) <= self._tolerance:
                self.multipliers, self.residual, self.is_strong = found, residual, False
                return True
        return False

    def _weighted(self, multipliers: Vector) -> Steps:
        self._terms = first, curvature = self._scales.terms(multipliers)
        terms = first + curvature if self._trusts_curvature else without_curvature(self._terms)
        return Steps(self._point, self._scales.weights(terms), self._apart)
