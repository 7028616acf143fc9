"""Kinds of attempt at a better local solution. Each yields the point at which an attempt ended."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from harness.methods.auto.forms import Forms
from harness.methods.auto.point import Point
from harness.methods.auto.routes import Route, by_loop, by_pass
from harness.methods.auto.sides import Box
from harness.methods.auto.weighted import by_repaired_pass, by_weights
from harness.methods.single_pass.settings import Variant
from harness.problem import Vector

Moves = Iterator[Point | None]  # None if it was given up

_MOST_STALLS, _WEIGHTS_STALLS = 1, 3
_MOST_RETREATS = 6  # from a start at which the model is undefined
_FLIP_LEVEL = 1e-3
_RESTART_MU = 1e-2
_PRESSING = 1e-7  # of the largest price


def other_routes(
    forms: Forms, relaxed: Vector, other: Callable[[], Forms] | None, with_loops: bool, with_weights: bool
) -> Moves:
    """Mostly paths on which t starts loose and falls late, so that the objective chooses the branches.

    `relaxed` is the solution without complementarity, or else the best point. `other` has other units.
    """
    unbiased = forms.sides.unbiased(forms.start)
    if not forms.prefers_solver:
        first = by_repaired_pass if with_weights else by_pass
        yield finished(first(forms, relaxed, Variant(mu=1e-2, t0=1e3, ratio=1e5)))
        if other is not None:
            yield finished(first(other(), other().start, Variant()))
        if with_weights:
            yield finished(by_weights(forms, relaxed), _WEIGHTS_STALLS)
        yield finished(by_pass(forms, unbiased, Variant(t0=100.0, ratio=1e4)))
        yield finished(by_pass(forms, forms.start, Variant(form="penalty", penalty=1.0)))
        yield finished(by_pass(forms, relaxed, Variant()))
        yield finished(by_pass(forms, unbiased, Variant(mu=10.0, t0=100.0)))
    if with_loops or forms.prefers_solver:
        yield finished(by_loop(forms, "penalty", forms.start))
        yield finished(by_loop(forms, "scholtes", unbiased))


def flips(forms: Forms) -> Moves:
    """Puts one pair on its other branch, or one integer a step away, and lets the other pairs follow.

    When no such change helps, it goes on from the least bad of them, which it does not undo.
    """
    ledger, best = forms.ledger, None
    while best is not ledger.best and ledger.best is not None:
        best = ledger.best
        waiting = [(best.cost, forms.from_original(best.x).clip(*forms.box), forms.box)]
        while waiting and ledger.best is best:
            _, w, kept = waiting.pop(int(np.argmin([cost for cost, _, _ in waiting])))
            for box, change in _neighbours(forms, w, kept):
                yield (point := finished(_nearby(forms, w, box)))
                if ledger.best is not best:
                    break
                if point is not None and point.status == "optimal":
                    waiting.append((point.cost, point.result.x, change))


def restarts(forms: Forms, random: np.random.Generator, by_solver: bool) -> Moves:
    """Near the start, near the best point, and from that point with the pairs loosened."""

    def level(lowest_power: float, highest_power: float) -> float:
        return float(10 ** random.uniform(lowest_power, highest_power))

    for attempt in count():
        assert forms.ledger.best is not None
        best = forms.from_original(forms.ledger.best.x)
        box = forms.rounded(best, forms.box)
        if attempt % 4 == 3:
            start, t, is_penalty = best, level(0, 3), attempt % 8 == 7
        elif attempt % 2:
            start, t, is_penalty = perturbed(forms, best, level(-0.7, 0.3), random), level(-2, 0), True
        else:
            centre = best if attempt % 4 else forms.start
            start, t, is_penalty = (
                perturbed(forms, centre, level(-0.3, 1), random),
                level(-2, 0),
                attempt % 8 > 3,
            )
        if by_solver:
            yield finished(by_loop(forms, "penalty" if is_penalty else "scholtes", start, t, box=box))
        else:
            variant = Variant(form="penalty", penalty=1 / t) if is_penalty else Variant(t0=t, ratio=100 * t)
            yield finished(by_pass(forms, start, replace(variant, mu=_RESTART_MU), box))


def perturbed(forms: Forms, w: Vector, spread: float, random: np.random.Generator) -> Vector:
    """A step that crosses a bound bounces off it, or half of the steps from a bound would be lost."""
    step = spread * np.maximum(1, abs(w)) * random.standard_normal(len(w))
    for _ in range(_MOST_RETREATS):
        moved = np.clip(2 * (w + step).clip(*forms.box) - (w + step), *forms.box)
        if np.isfinite(np.hstack(forms.problem.values(moved))).all():
            break
        step /= 4
    return moved


def finished(route: Route, most_stalls: int = _MOST_STALLS) -> Point | None:
    stalls = 0
    try:
        while stalls < most_stalls:
            stalls = 0 if next(route) else stalls + 1
    except StopIteration as ending:
        return ending.value
    return None


def _nearby(forms: Forms, w: Vector, box: Box) -> Route:
    if forms.prefers_solver:
        return by_loop(forms, "penalty", w, 10 * _FLIP_LEVEL, box=box)
    return by_pass(forms, w, Variant(mu=_FLIP_LEVEL, ratio=1.0, warm=True), box)


def _neighbours(forms: Forms, w: Vector, kept: Box) -> Iterator[tuple[Box, Box]]:
    """For each change, the box to solve in, where integers are held, and `kept` with the change alone.

    A held side whose price is negative would rise. The nearer its partner is to 0, the easier that is.
    """
    sides, pairs = forms.sides, np.arange(len(forms.sides))
    hold_g, rounded = sides.nearest_branch(w, kept), forms.rounded(w, kept)
    prices = forms.solve_plain(w, sides.holding(rounded, pairs, hold_g), "prices").result.bound_multipliers
    held, free = ((pairs, np.where(hold_g, *order)) for order in ((0, 1), (1, 0)))
    # With a solver that gives no multipliers, every change is tried.
    gains = np.ones(len(pairs)) if prices is None else prices[sides.columns[held]] / sides.slopes[held]
    is_worth = gains > _PRESSING * np.abs(gains).max(initial=0.0)
    is_worth &= sides.can_vanish(rounded)[free] & sides.are_open(rounded)
    order = np.argsort(sides.at(w)[free] / np.where(is_worth, gains, 1.0), kind="stable")
    for pair in order[is_worth[order]].tolist():
        yield sides.holding(rounded, pair, not hold_g[pair]), sides.holding(kept, pair, not hold_g[pair])
    for column in forms.integers.tolist():
        for value in (rounded.lower[column] - 1, rounded.lower[column] + 1):
            if kept.lower[column] <= value <= kept.upper[column]:
                change = kept.within(column, value, value)
                yield forms.rounded(w, change), change
