"""Shares out the work of looking for a better solution among the kinds of move."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harness.methods.auto.forms import Forms
from harness.methods.auto.ledger import ExhaustedError
from harness.methods.auto.moves import Moves, flips, other_routes, restarts
from harness.methods.auto.point import Point
from harness.methods.auto.tree import by_tree
from harness.methods.restated import irregular
from harness.problem import Vector
from harness.problem.lifting import ROUNDING

_MOST_SHARES = 3  # of the budget: an improvement earns another, and a new local solution part of one
_MOST_WORK = 50_000
_PORTIONS = {"tree": 2, "route": 3, "flip": 1, "restart": 1.5}  # of the work
_HEAD_START = 400  # of the tree, within which it settles a problem with few pairs
_TREE_PAIRS = 20
_PATIENCE = {"flip": 10, "restart": 6, "route": 4}  # attempts in a row that bring no new local solution
_LAST_PATIENCE = 4  # once no choice of branches can help
_TINY = 30  # variables
_MOST_FAILURES, _FORGIVEN = 2, 0.5  # then the NLP solver takes over the restarts; a success makes up for part
_DENSE = 300  # variables
_GAP, _DISTINCT = 1e-6, 1e-3
_NEARLY_FEASIBLE = 1e-2
_LOOP_ITERATIONS = 150


@dataclass
class _Kind:
    name: str
    moves: Moves
    work: float = 0.0
    idle: int = 0
    failures: float = 0.0

    @property
    def turn(self) -> float:
        return (self.work - _HEAD_START * (self.name == "tree")) / _PORTIONS[self.name]


class Improvement:
    """The kind that has had the least work goes next. One that keeps finding what is known drops out."""

    def __init__(
        self,
        forms: Forms,
        budget: float,
        random: np.random.Generator,
        other: Callable[[], Forms] | None = None,
    ) -> None:
        self._other = other
        self._forms, self._ledger, self._budget, self._random = forms, forms.ledger, budget, random
        self._known, self._shares, self._has_gone_through = [self._best.cost], 1, False
        self._bound = -np.inf  # the optimum without complementarity

    def run(self) -> None:
        ledger, began = self._ledger, self._ledger.work
        ledger.work_limit = np.inf
        with suppress(ExhaustedError):
            kinds = self._kinds()
            while kinds := [kind for kind in kinds if self._is_alive(kind)]:
                shares = min(self._shares + (len(self._known) - 1) / 5, _MOST_SHARES)
                ledger.work_limit = began + min(self._budget * shares, self._effort * _MOST_WORK)
                kind = min(kinds, key=lambda kind: kind.turn)
                try:
                    self._attempt(kind)
                except StopIteration:
                    kinds.remove(kind)
        ledger.record_rest()

    @property
    def _best(self) -> Point:
        assert self._ledger.best is not None
        return self._ledger.best

    @property
    def _effort(self) -> float:
        return self._forms.options.search

    def _kinds(self) -> list[_Kind]:
        forms, is_small = self._forms, len(self._forms.sides) <= _TREE_PAIRS
        start = forms.from_original(self._best.x)
        if not is_small:
            self._ledger.move = "tree"
            root = forms.solve_plain(start, forms.box, "node")
            self._bound = root.cost if root.status == "optimal" else -np.inf
            start = root.result.x if root.status == "optimal" else start
        with_loops = not is_small and _LOOP_ITERATIONS * forms.solver_work < self._budget
        return [
            *([_Kind("tree", self._tree(start, not is_small))] if is_small or len(forms.integers) else []),
            _Kind("route", other_routes(forms, start, self._other, with_loops, not is_small)),
            _Kind("flip", flips(forms)),
            _Kind("restart", restarts(forms, self._random, by_solver=forms.prefers_solver)),
        ]

    def _tree(self, start: Vector, keeps_pairs: bool) -> Moves:
        yield from (None for _ in by_tree(self._forms, start, keeps_pairs))
        self._has_gone_through = not keeps_pairs

    def _attempt(self, kind: _Kind) -> None:
        ledger, best, before = self._ledger, self._best, self._ledger.work
        ledger.move = kind.name
        point = next(kind.moves)
        kind.work += ledger.work - before
        kind.idle = 0 if self._is_new(point) else kind.idle + 1
        if not self._is_same(best.cost, self._best.cost):
            self._shares, kind.idle = self._shares + 1, 0
        kind.failures += 1 if point is None or point.status != "optimal" else -_FORGIVEN
        if kind.name == "restart" and kind.failures >= _MOST_FAILURES:
            kind.moves, kind.failures = restarts(self._forms, self._random, by_solver=True), -np.inf
        if kind.name != "tree":
            ledger.record_rest()

    def _is_alive(self, kind: _Kind) -> bool:
        """Solves are local, so unless the branches are convex, the tree and its root can mislead."""
        meets_bound = not self._ledger.would_improve(self._bound, _GAP)
        if (meets_bound or self._has_gone_through) and (kind.name in ("tree", "route") or self._is_convex):
            return False
        if meets_bound or (self._has_gone_through and len(self._forms.start) <= _TINY):
            return kind.idle < self._effort * _LAST_PATIENCE and not (meets_bound and kind.name == "flip")
        return kind.name == "tree" or kind.idle < self._effort * _PATIENCE[kind.name] * len(self._known)

    @cached_property
    def _is_convex(self) -> bool:
        """Whether each branch is plainly a convex QP, which has no second optimum."""
        problem = self._forms.restated.problem
        w = problem.start
        if problem.rows.terms or len(w) > _DENSE:
            return False
        points, zeros = (w, w + irregular(len(w)), w - 10 * irregular(len(w))), np.zeros(len(problem.rows))
        here, *elsewhere = (problem.hessian(point, problem.sign, zeros).toarray() for point in points)
        if not (np.isfinite(here).all() and all(np.array_equal(here, there) for there in elsewhere)):
            return False
        return bool(np.linalg.eigvalsh(here).min(initial=0.0) >= -ROUNDING * np.abs(here).max(initial=0.0))

    def _is_new(self, point: Point | None) -> bool:
        if point is None or point.status != "optimal" or point.infeasibility > _NEARLY_FEASIBLE:
            return False
        # A flip ends against the bound that it set, so only a better point is news.
        if self._ledger.move == "flip" and point is not self._ledger.best:
            return False
        if any(self._is_same(point.cost, cost) for cost in self._known):
            return False
        self._known.append(point.cost)
        return True

    def _is_same(self, cost: float, other: float) -> bool:
        return abs(cost - other) <= _DISTINCT * (abs(other) + self._ledger.objective_unit / 10)
