"""A whole run of `auto`: restate the problem, find a first solution, then look for better ones."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

from harness.methods.auto.descent import descend
from harness.methods.auto.forms import Forms
from harness.methods.auto.improvement import Improvement
from harness.methods.auto.ledger import ExhaustedError, Ledger, SolverFailedError, UnboundedError
from harness.methods.auto.parts import independent_parts
from harness.methods.auto.point import Point
from harness.methods.auto.portfolio import Portfolio
from harness.methods.auto.presolve import presolved
from harness.methods.base import CAUSES, Ending, OnSolver
from harness.methods.restated import Restated
from harness.methods.scaling import is_plain, rescaled, units_of
from harness.problem import Vector
from harness.problem.mpec import Mpec

# In the ledger's units of work.
_SEARCH_WORK = 4_500
_ROUTES_IN_A_SEARCH = 4  # a large problem gets the work of so many first routes
_SEARCH_ITERATIONS = 600  # or a dense problem, whose iterations are dear, would get only a route or two
_PART_WORK = 1_000
_IDLE_BUDGETS = 3  # the work after which parts that bring nothing end the search


class Search:
    def __init__(self, method: OnSolver, problem: Mpec, start: Vector) -> None:
        self._method, self._random = method, np.random.default_rng(method.options.seed)
        with method.referee.stage("reformulate"):
            own = presolved(problem, start)
            is_left = is_plain(own.problem, own.problem.start)
            units = None if is_left else units_of(own.problem, own.problem.start)

        def in_units(fitted: bool) -> Restated:
            with method.referee.stage("reformulate"):
                return own.then(rescaled(own.problem, own.problem.start, units)) if fitted else own

        is_awkward = units is not None and units.are_awkward(own.problem)
        self._ledger = Ledger(method.referee, 1.0 if units is None else units.objective)
        self._restated = in_units(is_awkward)
        self._forms = Forms(method, self._restated, self._ledger)
        self._other = cache(lambda: Forms(method, in_units(not is_awkward), self._ledger))
        self._portfolio = Portfolio(self._forms, self._other, is_awkward, self._random)
        self._stopped: Ending | None = None
        self._ran_out = False

    @property
    def best(self) -> Point | None:
        return self._ledger.best

    def run(self) -> None:
        with self._until_ended():
            self._portfolio.run()
        if self.best and self._method.options.search and self._forms.has_objective:
            first_work = self._portfolio.work_of_route, self._ledger.work
            with self._until_ended():
                self._portfolio.resume()
            with self._until_ended():
                self._improve(*first_work)

    def polish(self, x: Vector) -> None:
        """Takes a point of the original model from elsewhere to a solution on its branch."""
        forms, self._ledger.move = self._forms, "polish"
        if self._stopped is None:
            with self._until_ended():
                start = forms.from_original(x)
                descend(forms, start, forms.sides.nearest_branch(start, forms.box), insist=True)

    def ending(self) -> Ending:
        ledger = self._ledger
        ledger.record_rest()
        if self._stopped is not None:
            return self._stopped
        if ledger.best is not None:
            return Ending(True, None, ledger.best.result.message)
        if self._ran_out:
            return Ending(False, "time-limit", "no route had found a solution when the time was spent")
        if self._portfolio.finds_infeasible():
            return Ending(False, "infeasible", "the routes agree that it is locally infeasible")
        statuses = Counter(end.status for end in self._portfolio.ends())
        status, said = statuses.most_common(1)[0][0], ", ".join(f"{n} {s}" for s, n in statuses.most_common())
        cause = None if status in ("infeasible", "unbounded") else CAUSES.get(status)
        return Ending(False, cause, f"no route found a solution; they ended {said}")

    @contextmanager
    def _until_ended(self) -> Iterator[None]:
        self._ledger.work_limit = np.inf
        try:
            yield
        except ExhaustedError:
            self._ran_out = True
        except UnboundedError:
            self._stopped = Ending(False, "unbounded", "the objective improves without limit on one branch")
        except SolverFailedError as failure:
            self._stopped = Ending(False, CAUSES[failure.result.status], failure.result.message)

    def _improve(self, work_of_route: float, work: float) -> None:
        ledger, effort, whole = self._ledger, self._method.options.search, self._restated
        if self._stopped is not None:
            return
        least = max(_SEARCH_WORK, _SEARCH_ITERATIONS * self._forms.pass_work)
        budget = effort * max(least, _ROUTES_IN_A_SEARCH * work_of_route, work)
        parts = independent_parts(whole.problem)
        if len(parts) < 2:
            Improvement(self._forms, budget, self._random, self._other).run()
            return
        improved_at = ledger.work
        for part in parts:
            best = ledger.best
            if best is None or ledger.is_late() or ledger.work > improved_at + _IDLE_BUDGETS * budget:
                return
            with self._method.referee.stage("reformulate"):
                alone = whole.then(part.alone(whole.problem, whole.from_original(best.x)))
            share = max(effort * _PART_WORK, budget * part.variables.mean())
            Improvement(Forms(self._method, alone, ledger), share, self._random).run()
            improved_at = improved_at if ledger.best is best else ledger.work
