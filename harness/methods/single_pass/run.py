"""One pass: Newton steps on barrier problems whose mu and t fall together."""

from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np

from harness.methods.single_pass.iterate import Iterate, largest
from harness.methods.single_pass.line_search import FilterSearch
from harness.methods.single_pass.linear import KktMatrix
from harness.methods.single_pass.newton import Newton
from harness.methods.single_pass.restoration import restore
from harness.methods.single_pass.scaling import Scaling
from harness.methods.single_pass.schedule import CENTRED, Schedule
from harness.methods.single_pass.settings import Variant
from harness.methods.single_pass.weighing import Weighing
from harness.problem import Vector

Stop = Callable[[Vector], bool]
RESUMABLE = ("iteration-limit", "stopped")

_STABILISER, _MOST_STABILISER = 1e-4, 1e-8  # the first is relative to mu
_NEARLY_FEASIBLE, _FEASIBLE = 1e-3, 1e-7  # so is this first
_MOST_FORCED = 20
_SHORT, _SHORT_STEPS = 1e-2, 15
_DIVERGED = 1e15
_MOST_PRICE = 1e3


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """In the problem's own units. At a solution, `grad f + J' row_multipliers = bound_multipliers`."""

    x: Vector
    status: str
    iterations: int
    objective: float
    violation: float
    complementarity: float
    mu: float
    t: float
    row_multipliers: Vector
    bound_multipliers: Vector  # with the pairs' terms
    scaling: Scaling
    weights: Vector  # of the pairs, for a run that goes on from here


class Run:
    """It holds no factors between steps, so runs that share a matrix can take turns."""

    def __init__(self, matrix: KktMatrix, iterate: Iterate, variant: Variant) -> None:
        self._iterate, self._form, self._restores = iterate, iterate.form, variant.restores
        self._schedule = (Weighing if variant.form == "weights" else Schedule)(iterate, variant)
        self._newton = Newton(matrix, iterate)
        self._search = FilterSearch(iterate, self._newton)
        self._is_constraint = np.arange(self._form.rows) < self._form.products.start
        self._steps, self._ending = self._iterations(), ""
        self.iterations = self._short = self._forced = 0

    @np.errstate(all="ignore")
    def advance(self, iterations: int = 200, stop: Stop | None = None, pause_at: float = 0.0) -> Outcome:
        """Takes so many more steps, or stops once a barrier problem with `t <= pause_at` is solved."""
        last = self.iterations + iterations
        while not self._ending:
            if self.iterations >= last:
                return self._outcome("iteration-limit")
            try:
                solved_at = next(self._steps)
            except StopIteration as ending:
                self._ending = ending.value
                break
            if solved_at is None:
                self.iterations += 1
                if stop is not None and stop(self._form.point(self._iterate.point.w)):
                    return self._outcome("stopped")
            elif solved_at <= pause_at:
                return self._outcome("stopped")
        return self._outcome(self._ending)

    def _iterations(self) -> Generator[float | None, None, str]:
        """Yields None after each step and t after each barrier problem, and returns the status."""
        iterate, form, schedule = self._iterate, self._form, self._schedule
        if form.is_empty:
            return "infeasible"
        if not iterate.is_defined:
            return "evaluation-error"
        while largest(iterate.point.w[: form.variables]) < _DIVERGED and iterate.point.f > -(_DIVERGED**2):
            if schedule.is_spent:
                return "infeasible"
            lagrangian = iterate.gradient + form.transpose_times(iterate.jacobian, iterate.point.y)
            if schedule.is_solved(lagrangian):
                if schedule.is_final():
                    return "optimal"
                yield form.t if form.relaxed else schedule.mu
                self._search.forget()
                if not schedule.tighten():
                    return self._failure()
            elif form.penalty and schedule.penalty_stalls(self._search.length):
                self._search.forget()
                if not schedule.raise_penalty():
                    return "infeasible"
            elif not (yield from self._step(lagrangian)):
                return self._failure() if self._restores else "error"
        return "unbounded"

    def _step(self, lagrangian: Vector) -> Generator[None, None, bool]:
        """A Newton step, or a way out if that fails. It returns whether the run can go on."""
        iterate, form, search, mu = self._iterate, self._form, self._search, self._schedule.mu
        point, barrier = iterate.point, iterate.barrier_gradient(mu)
        # Without a stabiliser the multipliers explode where the constraints leave no interior.
        softness = form.softness + min(_STABILISER * mu, _MOST_STABILISER) * self._is_constraint
        direction = self._newton.direction(
            form.hessian(point.w, 1.0, point.y), lagrangian + barrier, point.c, softness
        )
        violation = largest(point.c)
        if direction is not None:
            slope = (iterate.gradient + barrier) @ direction.w + (form.softness * point.y) @ direction.y
            if search.step(direction, float(slope), mu):
                self._short = self._short + 1 if search.length < _SHORT and violation > CENTRED * mu else 0
                if self._schedule.note_step(search.longest):
                    search.forget()
                yield None
                if self._short < _SHORT_STEPS or violation <= _FEASIBLE:
                    return True
        self._short = 0
        search.forget()
        if violation > max(_NEARLY_FEASIBLE * mu, _FEASIBLE):
            return self._restores and (yield from restore(iterate, self._newton, mu))
        # So near to feasibility, it is rounding or a kink that defeats the search.
        self._forced += 1
        if direction is None or self._forced > _MOST_FORCED:
            return False
        length = iterate.longest_step(direction, mu)
        has_moved = iterate.accept(iterate.trial(direction, length), direction, length, mu)
        self._schedule.note_step(length)
        yield None
        return has_moved

    def _failure(self) -> str:
        return "infeasible" if largest(self._iterate.point.rows) > 10 * _FEASIBLE else "error"

    def _outcome(self, status: str) -> Outcome:
        form, structure, scaling = self._form, self._form.structure, self._form.scaling
        x = form.point(self._iterate.point.w)
        (objective, rows), (gradient, jacobian) = structure.values(x, ()), structure.slopes(x, ())
        y = self._iterate.point.y[: structure.constraints] * scaling.rows / scaling.objective
        prices = self._iterate.point.y[form.products]
        at_rows, at_columns = structure.constraint_pattern
        return Outcome(
            x=x,
            status=status,
            iterations=self.iterations,
            objective=float(objective[0]),
            violation=structure.violation(x, rows),
            complementarity=structure.complementarity(x),
            mu=self._schedule.mu,
            t=form.t,
            row_multipliers=y,
            bound_multipliers=gradient + np.bincount(at_columns, jacobian * y[at_rows], len(x)),
            scaling=scaling,
            weights=prices.clip(1.0, _MOST_PRICE) if form.relaxed else form.weights,
        )
