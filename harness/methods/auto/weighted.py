"""Routes that give each pair a weight of its own, which gets them out of places where a pass is stuck."""

import math
from dataclasses import replace

from harness.methods.auto.forms import Forms
from harness.methods.auto.point import Point
from harness.methods.auto.routes import HOPELESS, STAGE_ITERATIONS, Crossing, Route, by_pass
from harness.methods.single_pass.run import Run
from harness.methods.single_pass.settings import WEIGHTED, Variant
from harness.methods.single_pass.weighing import HEAVIEST
from harness.problem import Vector

_SOLVES_IN_A_ROUTE = 2.5  # times `max_iterations`
_PASS_ITERATIONS = 400
_HEAVY_PASSES = 4  # that end with a weight at its limit, after which a fresh start is the better bet
_MOST_JAMS, _BETTER = 3, 0.9  # passes in a row that end in a failed step, and no nearer than this share
_RESUMED_MU = 1e-3
_STUCK_MU = 1e-4  # below it, a pass that uses a whole stage on one barrier problem is resumed higher up
_CROSSING_MU, _CROSSING_VIOLATION, _CROSSING_OVERLAP = 2e-5, 1e-3, 1e-2
_NEARER = 4  # times, before the next branch is tried
_CLEAR = 1e-3  # an overlap at which the branch is worth insisting on
_SOLVED = 1e-6
_MOST_STALLS = 2


def by_weights(forms: Forms, start: Vector | Point, variant: Variant = WEIGHTED) -> Route:
    """Passes that each go on from where the last was stuck. A `Point` must be the end of an earlier pass."""
    point = start if isinstance(start, Point) else None
    first = start.result.x if isinstance(start, Point) else start
    crossing, heavy, jams = Crossing(forms, first, None), 0, 0
    left, least = int(_SOLVES_IN_A_ROUTE * forms.options.max_iterations), math.inf
    while True:
        if point is None:
            run = forms.begin(first, variant, forms.box)
        else:
            run = forms.begin(
                point.result.x, replace(variant, mu=_RESUMED_MU, warm=True), forms.box, point.outcome
            )
        point, has_ended = _one_pass(forms, run, crossing, min(left, _PASS_ITERATIONS))
        if has_ended or point.outcome is None or point.runs_away or point.infeasibility == math.inf:
            return point
        left, heavy = left - run.iterations - 1, heavy + (point.outcome.weights.max() >= HEAVIEST)
        jams = jams + 1 if point.status == "stalled" and point.infeasibility > _BETTER * least else 0
        if left <= 0 or heavy >= _HEAVY_PASSES or jams >= _MOST_JAMS:
            return point
        yield point.infeasibility < _BETTER * least
        least = min(least, point.infeasibility)


def by_repaired_pass(forms: Forms, start: Vector, variant: Variant) -> Route:
    """A pass, and then weights if it stalls or fails at a point that is still of interest."""
    trail: list[Point] = []
    route, stalls = by_pass(forms, start, variant, trail=trail), 0
    try:
        while stalls < _MOST_STALLS:
            stalls = 0 if next(route) else stalls + 1
            yield True
    except StopIteration as ending:
        if ending.value.infeasibility <= _SOLVED:
            return ending.value
    if not can_be_repaired(forms, trail[-1]):
        return trail[-1]
    return (yield from by_weights(forms, trail[-1]))


def can_be_repaired(forms: Forms, point: Point) -> bool:
    is_usable = point.infeasibility < math.inf and not point.runs_away
    return len(forms.sides) > 0 and is_usable and forms.ledger.would_improve(point.cost, HOPELESS)


def _one_pass(forms: Forms, run: Run, crossing: Crossing, most: int) -> tuple[Point, bool]:
    """Its last point, and whether the route ends there."""
    overlap = _CROSSING_OVERLAP
    while True:
        forms.ledger.check_work()
        iterations = min(STAGE_ITERATIONS, most - run.iterations)
        point = forms.advance(run, iterations, "single-pass weights", _CROSSING_MU)
        assert point.outcome is not None
        mu, is_final = point.outcome.mu, point.status == "optimal" and not point.is_paused
        is_close = mu <= _CROSSING_MU and point.violation < _CROSSING_VIOLATION
        if is_final or point.runs_away or (is_close and point.complementarity < overlap):
            overlap = point.complementarity / _NEARER
            if (ending := crossing.attempt(point, insist=point.complementarity < _CLEAR)) is not None:
                return ending, True
        goes_on = point.is_paused or (point.status == "iteration-limit" and mu > _STUCK_MU)
        if not goes_on or point.runs_away or run.iterations >= most:
            return point, False
