"""The scaled problem of one run: `min f(w)` subject to `c(w) = 0` and bounds on w."""

import numpy as np

from harness.methods.single_pass.scaling import Scaling
from harness.methods.single_pass.structure import Structure
from harness.problem import Vector

_FIXED_WIDTH = 1e-13


class Form:
    """w is the scaled variables and then a slack for each row, and c is the rows less their slacks.

    An equation's slack is fixed. A row that takes no part has the factor 0. A pair's row is `G H - t <= 0`.
    """

    def __init__(
        self, structure: Structure, scaling: Scaling, bounds: tuple[Vector, Vector], relaxes: bool
    ) -> None:
        self.structure, self.scaling = structure, scaling
        self.variables, self.rows, self.pairs = structure.variables, structure.rows, structure.pairs
        self.products = slice(structure.constraints, structure.rows)
        self.x_lower, self.x_upper = bounds
        self.t = self.penalty = 0.0
        self.weights = np.ones(self.pairs)  # of each product, in the penalty
        self.softness = np.zeros(self.rows)
        self.side_columns, self._side_signs = structure.sides.columns, np.sign(structure.sides.slopes)
        self._side_zeros = structure.side_zeros / scaling.variables[self.side_columns]
        self._partners = np.roll(np.arange(2 * self.pairs), self.pairs)
        is_held = (self.x_lower[self.side_columns] == structure.side_zeros) & (
            self.x_upper[self.side_columns] == structure.side_zeros
        )
        is_relaxed = ~is_held.reshape(2, -1).any(axis=0) & relaxes
        self.relaxed = int(is_relaxed.sum())  # the number of such pairs
        self._find_bounds(is_relaxed)
        self._find_factors()

    def _find_bounds(self, is_relaxed: np.ndarray) -> None:
        scaling, problem, lower, upper = self.scaling, self.structure.problem, self.x_lower, self.x_upper
        counts = np.isfinite(problem.g_lower) | np.isfinite(problem.g_upper)
        self._row_factors = np.concatenate([scaling.rows * counts, is_relaxed])
        floors, ceilings = (
            np.where(counts, end * scaling.rows, 0.0) for end in (problem.g_lower, problem.g_upper)
        )
        product_floors = np.where(is_relaxed, -np.inf, 0.0)
        self.lower = np.concatenate([lower / scaling.variables, floors, product_floors])
        self.upper = np.concatenate([upper / scaling.variables, ceilings, np.zeros(self.pairs)])
        width = self.upper - self.lower
        rounding = _FIXED_WIDTH * np.minimum(abs(self.lower), abs(self.upper))
        self.is_empty = bool((width < -rounding).any())
        self.is_free = (width > rounding) | (width == np.inf)
        self.free = self.is_free.astype(float)
        has_lower, has_upper = self.is_free & (self.lower > -np.inf), self.is_free & (self.upper < np.inf)
        # Each bound has a place in w, a sign and an end. The relaxed pairs' slacks come last.
        self.places = np.concatenate([np.flatnonzero(has_lower), np.flatnonzero(has_upper)])
        self.signs = np.repeat([1.0, -1.0], [has_lower.sum(), has_upper.sum()])
        self.ends = np.concatenate([self.lower[has_lower], self.upper[has_upper]])
        self.is_one_sided = (has_lower != has_upper)[self.places]
        self.slack_bounds = np.flatnonzero(self.is_one_sided & (self.places >= self.variables))
        self.slack_rows, self.slack_signs = (
            self.places[self.slack_bounds] - self.variables,
            self.signs[self.slack_bounds],
        )

    def _find_factors(self) -> None:
        structure = self.structure
        units = self.scaling.variables * self.free[: self.variables]
        self._gradient_factors = self.scaling.objective * units
        rows, columns = structure.constraint_pattern
        self._side_slopes = self._side_signs * self.free[self.side_columns]
        self._jacobian_factors = np.concatenate(
            [
                self._row_factors[rows] * units[columns],
                self._side_slopes * np.tile(self._row_factors[self.products], 2),
            ]
        )
        rows, columns = (part[: len(part) - self.pairs] for part in structure.hessian_pattern)
        (g, h), (g_slopes, h_slopes) = self.side_columns.reshape(2, -1), self._side_slopes.reshape(2, -1)
        self._hessian_factors = np.concatenate(
            [units[rows] * units[columns], g_slopes * h_slopes * (1 + (g == h))]
        )

    def point(self, w: Vector) -> Vector:
        """The problem's own variables."""
        return np.minimum(
            np.maximum(w[: self.variables] * self.scaling.variables, self.x_lower), self.x_upper
        )

    def sides(self, w: Vector) -> Vector:
        return self._side_signs * (w[self.side_columns] - self._side_zeros)

    def values(self, w: Vector) -> tuple[float, Vector]:
        objective, rows = self.structure.values(self.point(w), ())
        sides = self.sides(w)
        products = sides[: self.pairs] * sides[self.pairs :]
        f = self.scaling.objective * float(objective[0])
        if self.penalty:
            f += self.penalty * float(self.weights @ products)
        return f, np.concatenate([rows, products - self.t]) * self._row_factors - w[self.variables :]

    def slopes(self, w: Vector) -> tuple[Vector, Vector]:
        """The gradient by w, and the non-zeros of the Jacobian by the variables."""
        objective, rows = self.structure.slopes(self.point(w), ())
        partners = self.sides(w)[self._partners]
        gradient = np.zeros(len(w))
        gradient[: self.variables] = objective * self._gradient_factors
        if self.penalty:
            prices = self.penalty * np.tile(self.weights, 2) * partners
            gradient += np.bincount(self.side_columns, prices * self._side_slopes, len(w))
        return gradient, np.concatenate([rows, partners]) * self._jacobian_factors

    def hessian(self, w: Vector, weight: float, y: Vector) -> Vector:
        """The upper triangle for `weight f + y'c`. Its last entries are the pairs' own."""
        y = y * self._row_factors
        own = self.structure.hessian(
            self.point(w), (), weight * self.scaling.objective, y[: self.products.start]
        )
        products = y[self.products] + weight * self.penalty * self.weights
        return np.concatenate([own[0], products]) * self._hessian_factors

    def transpose_times(self, jacobian: Vector, y: Vector) -> Vector:
        """The gradient of y'c by w."""
        rows, columns = self.structure.jacobian_pattern
        by_variables = np.bincount(columns, jacobian * y[rows], self.variables)
        return np.concatenate([by_variables, -y * self.free[self.variables :]])

    def gathered(self, terms: Vector) -> Vector:
        """Adds up one term for each bound, by its place in w."""
        return np.bincount(self.places, terms, len(self.free)).astype(float, copy=False)
