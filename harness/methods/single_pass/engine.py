"""The method without a referee: built once for a lifted problem, and run from any start."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from harness.methods.single_pass.form import Form
from harness.methods.single_pass.linear import KktMatrix
from harness.methods.single_pass.run import Outcome, Run, Stop
from harness.methods.single_pass.scaling import scaling_at
from harness.methods.single_pass.settings import Variant
from harness.methods.single_pass.starting import PUSH, first_iterate, inside
from harness.methods.single_pass.structure import Structure
from harness.methods.single_pass.weighing import resumed_weights
from harness.problem import Vector
from harness.problem.mpec import Mpec

_MOST_CROSSOVER_MU = 1e-4
_LOOK = 5  # steps between looks at a crossover's progress
CROSSOVER_STEPS, POLISH_STEPS = 150, 30


class Engine:
    """For a problem whose pairs are plain, with a single variable for each side."""

    def __init__(self, problem: Mpec) -> None:
        self._structure = Structure(problem)

    @cached_property
    def _matrix(self) -> KktMatrix:
        """Analysed at the first start, so that it counts as solving and not as compiling."""
        return KktMatrix(self._structure)

    @np.errstate(all="ignore")
    def start(
        self,
        x: Vector,
        variant: Variant | None = None,
        branch: np.ndarray | None = None,
        duals: Outcome | None = None,
        bounds: tuple[Vector, Vector] | None = None,
        units: Vector | None = None,
    ) -> Run:
        """With a `branch`, the run solves the NLP that holds G at 0 where it is true, and H where it is not.

        `duals` is an earlier outcome, whose multipliers, weights and units this run takes over.
        """
        structure, variant = self._structure, variant or Variant()
        lower, upper = structure.lower.copy(), structure.upper.copy()
        if bounds is not None:
            lower, upper = np.maximum(lower, bounds[0]), np.minimum(upper, bounds[1])
        if branch is not None:
            held = np.concatenate([branch, ~branch])
            np.maximum.at(lower, structure.sides.columns[held], structure.side_zeros[held])
            np.minimum.at(upper, structure.sides.columns[held], structure.side_zeros[held])
        if duals is None:
            units = np.ones(len(x)) if units is None else units
            centre = inside(x / units, structure.lower / units, structure.upper / units, PUSH) * units
            scaling = scaling_at(structure, centre, units)
        else:
            scaling = duals.scaling
        form = Form(structure, scaling, (lower, upper), variant.form == "relaxation")
        if form.relaxed:
            form.t = variant.t_at(variant.mu)
        elif variant.form in ("penalty", "weights") and branch is None and structure.pairs:
            form.penalty = variant.penalty
            if duals is not None and variant.form == "weights":
                form.weights = resumed_weights(duals.weights, form.sides(x / scaling.variables))
        multipliers = None if duals is None else (duals.row_multipliers, duals.bound_multipliers)
        return Run(self._matrix, first_iterate(form, x, variant.mu, variant.warm, multipliers), variant)

    def branch_at(self, x: Vector, units: Vector | None = None) -> np.ndarray:
        """For each pair, whether G is the side to hold at 0: the smaller one, of those that can be 0."""
        structure = self._structure
        columns, zeros = structure.sides.columns, structure.side_zeros
        can_vanish = (structure.lower[columns] <= zeros) & (zeros <= structure.upper[columns])
        sides = abs(x[columns] - zeros) / (1.0 if units is None else units[columns])
        g, h = np.where(can_vanish, np.copysign(sides, structure.sides.at(x)), np.inf).reshape(2, -1)
        return g <= h

    def crossover(
        self,
        outcome: Outcome,
        stop: Stop | None = None,
        iterations: int = CROSSOVER_STEPS,
        tolerance: float = 1e-8,
        patient: bool = False,
        elasticity: float = 0.0,
    ) -> Outcome:
        """Solves the NLP of the nearest branch, where one side of each pair is exactly 0.

        Unless `patient`, it soon gives up on a branch whose violation does not fall.
        `elasticity` keeps the multipliers finite on a branch whose rows depend on each other.
        """
        mu = max(min(outcome.mu, _MOST_CROSSOVER_MU), 10 * tolerance)
        variant = Variant(mu=mu, warm=True, tolerance=tolerance, softens=patient, restores=patient)
        if elasticity:
            variant = replace(variant, elasticity=elasticity, softens=False)
        run, before = (
            self.start(outcome.x, variant, self.branch_at(outcome.x, outcome.scaling.variables), outcome),
            np.inf,
        )
        while (
            crossed := run.advance(min(_LOOK, iterations - run.iterations), stop)
        ).status == "iteration-limit":
            patient = patient or crossed.mu < mu or crossed.violation <= 10 * tolerance
            if run.iterations >= iterations or (crossed.violation > before / 2 and not patient):
                break
            before = crossed.violation
        return crossed

    def polish(
        self, outcome: Outcome, tolerance: float, stop: Stop | None = None, iterations: int = POLISH_STEPS
    ) -> Outcome:
        """A few more steps from a solution on a branch, in the units that suit that point."""
        rescaled = replace(outcome, scaling=scaling_at(self._structure, outcome.x, outcome.scaling.variables))
        return self.crossover(rescaled, stop, iterations, tolerance)
