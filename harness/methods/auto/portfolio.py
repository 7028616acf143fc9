"""Finds a first solution: the cheapest route first, then routes that differ from it in kind."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from harness.methods.auto.forms import Forms
from harness.methods.auto.linearised import by_linearising
from harness.methods.auto.moves import perturbed
from harness.methods.auto.point import Point
from harness.methods.auto.routes import Route, by_loop, by_pass, by_signs
from harness.methods.auto.tree import by_tree
from harness.methods.auto.weighted import by_repaired_pass, by_weights, can_be_repaired
from harness.methods.single_pass.settings import WEIGHTED, Variant
from harness.solvers.registry import solver_class

_FIRST_PATIENCE = 2
_PATIENCE = 3  # stages in a row without progress, after which a route is set aside
_SQP_SIZE = 400  # variables
_TREE_STAGES, _RESTART_STAGES = 300, 5
_SPREADS = (0.01, 0.1, 1.0, 10.0) * 4
_DRAW_SPREADS, _DRAW_PATIENCE = (0.0, 0.0, 0.0, 1e-3, 0.1), 8
_DRAWN_POWERS = ((-1.0, -2.5), (0.5, -1.0))  # of ten: the least penalty and elasticity, then the most
_PAIRS_FOR_A_DRAW, _MOST_DRAWS = 8, 200
_MUCH_BETTER, _RESUMED_STAGES = 0.05, 3
_FEASIBLE = 1e-6
_CONFIRMING_WORK = 1_500  # past this, the witnesses settle infeasibility if they agree
_SHARPENING_WORK = 2_000  # with as much again as was spent, for an exact point once there is a solved one


@dataclass
class _Entry:
    route: Route
    patience: int = _PATIENCE
    is_witness: bool = False  # it must have ended infeasible before the other routes are spared
    end: Point | None = None
    latest: Point | None = None


class Portfolio:
    """`other` gives the forms in the other units: the fitted ones if `forms` has the model's own."""

    def __init__(
        self, forms: Forms, other: Callable[[], Forms], is_rescaled: bool, random: np.random.Generator
    ) -> None:
        self._is_rescaled = is_rescaled
        self._forms, self._other, self._random, self._ledger = forms, other, random, forms.ledger
        self._begun: list[_Entry] = []
        self._signs, self._drawn_work = _Entry(by_signs(forms)), 0.0
        self.work_of_route = 0.0  # of the last turn

    def run(self) -> None:
        """Each route has a turn for as long as it makes progress. Then those that stalled have more."""
        for entry in self._entries():
            self._begun.append(entry)
            if self._turn(entry):
                return
        while waiting := [entry for entry in self._begun if entry.end is None]:
            if any(self._turn(entry) for entry in waiting):
                return

    def resume(self) -> None:
        """After a first solution, the routes that were set aside at a much better objective go on."""
        ledger = self._ledger
        ledger.work_limit, ledger.move = 2 * ledger.work, "resumed"
        while waiting := {
            entry.latest.infeasibility: entry
            for entry in self._begun
            if entry.end is None and entry.latest and ledger.would_improve(entry.latest.cost, _MUCH_BETTER)
        }:
            entry = waiting[min(waiting)]
            for _ in range(_RESUMED_STAGES):
                self._stage(entry)

    def ends(self) -> list[Point]:
        return [entry.end for entry in self._begun if entry.end is not None]

    def finds_infeasible(self) -> bool:
        """No route saw a feasible point, and most, or several at one violation, could not lessen it."""
        statuses = [end.status for end in self.ends()]
        is_blocked = self._ledger.meets_one_obstacle() and not self._has_hope()
        return not self._ledger.saw_feasible and (
            is_blocked or 2 * statuses.count("infeasible") > len(statuses)
        )

    def _has_hope(self) -> bool:
        """Whether the constraints may yet be met, if only without complementarity."""
        if (end := self._signs.end) is None or end.status == "infeasible":
            return end is None
        return end.violation <= _FEASIBLE or not self._ledger.meets_one_obstacle()

    def _is_plainly_infeasible(self) -> bool:
        """Beside the witnesses, which are NLP solves, the route without complementarity must have failed."""
        ends = [entry.end for entry in self._begun if entry.is_witness]
        agree = all(end is not None and end.status == "infeasible" for end in ends) and not self._has_hope()
        is_linear = not self._forms.problem.rows.terms
        return agree and self.finds_infeasible() and (is_linear or self._ledger.work > _CONFIRMING_WORK)

    def _turn(self, entry: _Entry) -> bool:
        """Whether there is now an exact solution."""
        ledger, stalls, began = self._ledger, 0, self._ledger.work
        while entry.end is None and stalls < entry.patience and not ledger.is_exact:
            stalls = 0 if self._stage(entry) else stalls + 1
            if ledger.best is not None and ledger.work_limit == np.inf:
                ledger.work_limit = 2 * ledger.work + _SHARPENING_WORK
        self.work_of_route = ledger.work - began
        return ledger.is_exact

    def _stage(self, entry: _Entry) -> bool:
        """Whether the route made progress."""
        try:
            return entry.end is None and next(entry.route)
        except StopIteration as ending:
            entry.end = ending.value or self._ledger.latest  # a route that was cut short returns nothing
            return False
        finally:
            entry.latest = self._ledger.latest
            self._ledger.record_rest()

    def _entries(self) -> Iterator[_Entry]:
        forms, start = self._forms, self._forms.start
        schemes = iter(("penalty", "scholtes") if len(forms.sides) else ("penalty",))

        def loops(persists: bool = True) -> Iterator[_Entry]:
            for scheme in schemes:
                yield _Entry(by_loop(forms, scheme, start, persists=persists), 2, is_witness=True)

        if len(forms.integers):
            yield _Entry(by_tree(forms, start, keeps_pairs=True))
        if forms.prefers_solver or not len(start):
            yield from loops()
        if not len(start):
            return
        trail: list[Point] = []
        yield _Entry(by_pass(forms, start, Variant(), trail=trail), _FIRST_PATIENCE)
        other = self._other()
        passes = self._passes(forms, other)
        if self._is_rescaled:
            yield _Entry(next(passes))
        yield self._signs
        if self._has_hope() and can_be_repaired(forms, trail[-1]):
            yield _Entry(by_weights(forms, trail[-1]))
        while self._has_hope() and (route := next(passes, None)):
            yield _Entry(route)
        draws = self._draws(forms, other)
        yield from self._matched(loops(), draws) if self._has_hope() else loops(persists=False)
        later = map(_Entry, chain(passes, self._others(forms, other)))
        for entry in chain(self._matched(later, draws), draws):
            if self._is_plainly_infeasible():
                self._begun = [entry for entry in self._begun if entry.end is not None]
                return
            yield entry

    def _matched(self, entries: Iterator[_Entry], draws: Iterator[_Entry]) -> Iterator[_Entry]:
        """The draws get as much work as all the other routes, since one NLP solve can cost many of them."""
        ledger = self._ledger
        while True:
            while 2 * self._drawn_work < ledger.work and (draw := next(draws, None)):
                began = ledger.work
                yield draw
                self._drawn_work += ledger.work - began
            if (entry := next(entries, None)) is None:
                return
            yield entry

    def _draws(self, forms: Forms, other: Forms) -> Iterator[_Entry]:
        """With many pairs, whether the weights find a way is largely luck, so they get many starts."""
        for attempt in range(min(len(forms.sides) // _PAIRS_FOR_A_DRAW, _MOST_DRAWS)):
            chosen = other if attempt % 7 == 6 else forms
            start = perturbed(chosen, chosen.start, _DRAW_SPREADS[attempt % 5], self._random)
            penalty, elasticity = (10 ** self._random.uniform(*_DRAWN_POWERS)).tolist()
            if attempt % 3 == 2:
                route = by_repaired_pass(chosen, start, Variant(elasticity=elasticity))
            else:
                variant = replace(WEIGHTED, penalty=penalty, elasticity=elasticity)
                route = by_weights(chosen, start, variant=variant)
            yield _Entry(route, _DRAW_PATIENCE)

    def _passes(self, forms: Forms, other: Forms) -> Iterator[Route]:
        yield by_pass(other, other.start, Variant())
        if len(forms.sides):
            yield by_weights(forms, forms.start)
        yield by_pass(forms, forms.start, Variant(t0=10.0, elasticity=1e-3))
        for chosen in (other, forms) if forms.has_objective else ():
            yield by_pass(chosen, chosen.start, Variant(), aimless=True)
        if len(forms.sides):
            yield by_pass(forms, forms.start, Variant(ratio=1.0, elasticity=1e-4))
            yield by_pass(forms, forms.start, Variant(form="penalty"))

    def _others(self, forms: Forms, other: Forms) -> Iterator[Route]:
        start, is_small = forms.start, len(forms.start) <= _SQP_SIZE
        yield by_linearising(forms)
        yield by_pass(other, other.start, Variant(form="penalty"))
        yield by_pass(forms, forms.sides.unbiased(start), Variant(rule="loose"))
        if is_small:
            yield by_loop(forms, "scholtes", start, 1e-2, 1e-2, solver_type=solver_class("filtersqp"))
        yield by_loop(other, "scholtes", other.start)
        yield by_loop(forms, "scholtes", start, steering="shared")
        yield by_loop(forms, "scholtes", start, 100.0, 0.3)
        yield by_loop(other, "penalty", other.start)
        if is_small:
            yield _cut_short(by_tree(forms, start, keeps_pairs=False), _TREE_STAGES, forms)
        self._ledger.move = "restart"
        for attempt, spread in enumerate(_SPREADS):
            chosen = other if attempt % 3 == 2 else forms
            variant = Variant(form="penalty" if attempt % 5 == 4 else "relaxation")
            route = by_pass(chosen, perturbed(chosen, chosen.start, spread, self._random), variant)
            yield _cut_short(route, _RESTART_STAGES, forms)


def _cut_short(route: Route, stages: int, forms: Forms) -> Route:
    try:
        for _ in range(stages):
            yield next(route)
    except StopIteration as ending:
        return ending.value
    assert forms.ledger.fallback is not None
    return forms.ledger.fallback
