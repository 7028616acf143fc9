"""One lifted problem, and every way to solve it: a single pass, a scheme's NLP, or a branch."""

import math
import time
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from harness.methods.auto.ledger import ExhaustedError, Ledger, SolverFailedError
from harness.methods.auto.point import Point
from harness.methods.auto.sides import Box, Sides
from harness.methods.base import OnSolver
from harness.methods.restated import Restated
from harness.methods.single_pass.engine import Engine
from harness.methods.single_pass.run import Outcome, Run
from harness.methods.single_pass.settings import Variant
from harness.problem import Vector
from harness.problem.lifting import lift
from harness.problem.nlp import Nlp, PosedNlp
from harness.problem.relaxation import relax
from harness.schemes.options import Steering
from harness.schemes.registry import scheme_class
from harness.solvers.base import Solver, SolverFailure, SolverResult, SolverStatus
from harness.solvers.registry import DEFAULT

# An iteration's work: a fixed part, and parts per row or column and per entry. 1,000 take about 0.5 s.
_PASS_WORK, _SOLVER_WORK = (1.2, 1 / 700, 1 / 9000), (1.0, 1 / 150, 1 / 3000)
_SET_UP_ITERATIONS = 3
_GUESSED_ITERATIONS = 20  # for a solver that keeps no count
_BRANCH_ITERATIONS = 150
_FAR = 1e7  # times the size of the start
_FALLEN = 1e3  # units of the objective
_LOOK, _SETTLED = 12, 1e-3  # iterations between looks at a violation, and the change that counts as none
_WARM_MU = (1e-7, 1e-4)


class Forms:
    """Points here are the lifted problem's, with slacks. Each solve is entered in the ledger."""

    def __init__(self, method: OnSolver, restated: Restated, ledger: Ledger) -> None:
        self._method, self.restated, self.ledger, self.options = method, restated, ledger, method.options
        with method.referee.stage("reformulate"):
            self._lifted = lift(restated.problem, restated.problem.start)
            self.problem, self.sides = self._lifted.problem, Sides(self._lifted)
        self.box, self.start = self.sides.box, self.problem.start
        self.objective_unit = restated.objective_unit
        self.size = max(1.0, float(np.abs(self.start.clip(*self.box)).max(initial=0.0)))
        self.has_objective = bool(self.problem.objective.used_variables().any())
        self.integers = np.flatnonzero(self.problem.integer)
        assert method.solver_type is not None
        # A user who names a solver, or gives it options, wants it used.
        self.prefers_solver = method.solver_type.name != DEFAULT or bool(self.options.solver)
        self._solvers: dict[tuple[object, ...], tuple[Solver, Nlp]] = {}
        self._longest_solve, self._brief = 0.0, min(_BRANCH_ITERATIONS, self.options.max_iterations)

        functions = (self.problem.objective, self.problem.rows)
        matrices = [part for f in functions for part in (f.linear, *(term.inner for term in f.terms))]
        sizes = 1, len(self.start) + len(self.problem.g_lower), 2 * sum(part.nnz for part in matrices)
        self.pass_work, self.solver_work = (float(np.dot(sizes, w)) for w in (_PASS_WORK, _SOLVER_WORK))

    def to_original(self, w: Vector) -> Vector:
        return self.restated.to_original(self._lifted.to_original(w))

    def from_original(self, x: Vector) -> Vector:
        return self._lifted.from_original(self.restated.from_original(x))

    def branch_of(self, ends: np.ndarray) -> np.ndarray:
        """From a branch of the original pairs, as the referee names one."""
        pair, end = self._lifted.origins.T
        return ends[self.restated.pairs[pair]] == end

    def rounded(self, w: Vector, box: Box) -> Box:
        """The box with each integer held at its nearest value."""
        values = w.round().clip(box.lower, box.upper)[self.integers]
        return box.within(self.integers, values, values)

    def begin(
        self, start: Vector, variant: Variant, box: Box, duals: Outcome | None = None, aimless: bool = False
    ) -> Run:
        """An `aimless` run ignores the objective."""
        engine, variant = self._engine, replace(variant, tolerance=self.options.tolerance)
        if aimless:
            with self._method.referee.stage("compile"):
                engine = Engine(
                    replace(self.problem, objective=self.problem.objective.subset(np.array([-1])))
                )
        return engine.start(start, variant, duals=duals, bounds=box)

    def advance(
        self, run: Run, iterations: int, phase: str, pause_at: float = 0.0, aimless: bool = False
    ) -> Point:
        if self.ledger.is_late() and self.ledger.fallback is not None:
            raise ExhaustedError
        before = run.iterations
        outcome = run.advance(iterations, self._is_in_vain, pause_at)
        return self._of_outcome(outcome, run.iterations - before, phase, aimless)

    def _is_in_vain(self, w: Vector) -> bool:
        """Once there is an answer, a run that leaves for far away is not followed."""
        best = self.ledger.best
        return self.ledger.is_late() or (
            best is not None and self._is_far(w) and not self._is_far(best.result.x)
        )

    def _is_far(self, w: Vector) -> bool:
        return bool(np.abs(w).max(initial=0.0) > _FAR * self.size)

    def _of_outcome(self, outcome: Outcome, taken: int, phase: str, aimless: bool = False) -> Point:
        status = cast(SolverStatus, "stalled" if outcome.status == "error" else outcome.status)
        if outcome.status == "stopped":
            status = "stalled" if self._is_in_vain(outcome.x) else "optimal"
        result = SolverResult(outcome.x, status, status, taken, None, None, -outcome.bound_multipliers)
        is_paused = outcome.status == "stopped" and status == "optimal"
        return self._entered(
            result, outcome.t, phase, self.pass_work, None if aimless else outcome, is_paused
        )

    def solve_scheme(
        self,
        scheme: str,
        start: Vector,
        t: float,
        box: Box,
        steering: Steering = "none",
        solver_type: type[Solver] | None = None,
    ) -> Point:
        result = self._solve(self._solver(scheme, steering, solver_type), start, t, box)
        return self._entered(result, t, scheme, self.solver_work)

    def solve_plain(self, start: Vector, box: Box, phase: str, near: Point | None = None) -> Point:
        """The pairs keep only their signs, and what the box adds. `near` is a point of these forms."""
        if self.prefers_solver or not len(start):
            return self.solve_plain_by_solver(start, box, phase)
        duals = near.outcome if near is not None and self.options.warm_start else None
        variant = Variant(form="signs")
        if duals is not None:
            variant = replace(variant, mu=float(np.clip(duals.mu, *_WARM_MU)), warm=True)
        return self.advance(self.begin(start, variant, box, duals), self._brief, phase)

    def solve_node(self, start: Vector, box: Box) -> Point:
        """As `solve_plain`. Many nodes are infeasible, so a violation that has settled is taken to stay."""
        if self.prefers_solver or not len(start) or self.ledger.is_late():
            return self.solve_plain(start, box, "node")
        run, before = self.begin(start, Variant(form="signs"), box), math.inf
        while True:
            outcome = run.advance(min(_LOOK, self._brief - run.iterations), self._is_in_vain)
            if outcome.status != "iteration-limit" or run.iterations >= self._brief:
                break
            if outcome.violation > _SETTLED and math.isclose(outcome.violation, before, rel_tol=_SETTLED):
                outcome = replace(outcome, status="infeasible")
                break
            before = outcome.violation
        return self._of_outcome(outcome, run.iterations, "node")

    def cross_over(
        self, near: Point, patient: bool, precision: float | None = None, elasticity: float = 0.0
    ) -> Point | None:
        """The single pass's own way to the nearest branch, or with `precision`, to a sharper point on it."""
        if near.outcome is None or len(self.integers) or not self.options.warm_start:
            return None
        if precision is not None and self._brief < _BRANCH_ITERATIONS:
            return None  # it has a limit of its own, which might exceed the user's
        engine, tolerance = self._engine, self.options.tolerance
        if precision is None:
            outcome = engine.crossover(
                near.outcome, self._is_in_vain, self._brief, tolerance, patient, elasticity
            )
        else:
            outcome = engine.polish(near.outcome, precision * tolerance, self._is_in_vain)
        return self._of_outcome(outcome, outcome.iterations, "branch")

    def solve_plain_by_solver(self, start: Vector, box: Box, phase: str) -> Point:
        solver = self._solver("penalty", "none", None, brief=not self.prefers_solver)
        return self._entered(self._solve(solver, start, math.inf, box), 0.0, phase, self.solver_work)

    @cached_property
    def _engine(self) -> Engine:
        with self._method.referee.stage("compile"):
            return Engine(self.problem)

    def _solver(
        self, scheme: str, steering: Steering, solver_type: type[Solver] | None, brief: bool = False
    ) -> tuple[Solver, Nlp]:
        """Another type of solver than the user's does not get the options that are meant for that one."""
        key, setup = (scheme, steering, solver_type, brief), self.options.setup()
        if key not in self._solvers:
            with self._method.referee.stage("reformulate"):
                nlp = relax(self._lifted, scheme_class(scheme).formula(steering)).nlp
            if brief:
                setup = replace(setup, max_iterations=self._brief, may_be_infeasible=True)
            if solver_type is None or solver_type is self._method.solver_type:
                self._solvers[key] = self._method.solver_for(nlp, setup), nlp
            else:
                setup = replace(setup, options={}, max_iterations=self._brief)
                self._solvers[key] = solver_type(PosedNlp(nlp), setup), nlp
        return self._solvers[key]

    def _solve(self, compiled: tuple[Solver, Nlp], start: Vector, t: float, box: Box) -> SolverResult:
        """A steering adds variables, which the result holds and the start may."""
        (solver, nlp), ledger = compiled, self.ledger
        if ledger.fallback is not None and ledger.is_late(2 * self._longest_solve if ledger.best else 0.0):
            raise ExhaustedError
        parameters = np.array([t])
        bounds = nlp.bounds_at(parameters)
        lower, upper = Box(bounds.x_lower, bounds.x_upper).within(np.arange(len(self.start)), *box)
        began, whole = time.perf_counter(), np.concatenate([start, nlp.start[len(start) :]])
        result = solver.solve_at(whole, parameters, bounds._replace(x_lower=lower, x_upper=upper))
        self._longest_solve = max(self._longest_solve, time.perf_counter() - began)
        never_ran = isinstance(result, SolverFailure) and result.status in ("error", "time-limit")
        if never_ran and ledger.fallback is None:
            raise SolverFailedError(result)
        return result

    @np.errstate(all="ignore")
    def _entered(
        self,
        result: SolverResult,
        t: float,
        phase: str,
        work: float,
        outcome: Outcome | None = None,
        is_paused: bool = False,
    ) -> Point:
        problem, w = self.problem, result.x[: len(self.start)]
        if outcome is None:
            objective, rows, *_ = problem.values(w)
            excess = [problem.g_lower - rows, rows - problem.g_upper, self.box.lower - w, w - self.box.upper]
            violation = float(np.concatenate(excess).max(initial=0.0))
        else:
            objective, violation = outcome.objective, outcome.violation
        fractions = np.abs(w - w.round())[self.integers]
        cost, best = objective * self.objective_unit, self.ledger.best
        unit = self.ledger.objective_unit
        has_fallen = cost < (-_FALLEN * unit if best is None else best.cost - unit)
        point = Point(
            result=result,
            x=self.to_original(w),
            cost=cost,
            violation=violation,
            complementarity=float(np.append(self.sides.at(w).min(axis=1), fractions).max(initial=0.0)),
            t=t,
            phase=phase,
            runs_away=result.status == "unbounded" or (has_fallen and self._is_far(w)),
            is_paused=is_paused,
            outcome=outcome,
        )
        iterations = _GUESSED_ITERATIONS if result.iterations is None else result.iterations
        self.ledger.enter(point, work * (_SET_UP_ITERATIONS + iterations))
        return point
