"""Ways from a start to a local solution. Each can be set aside after any stage, and taken up again."""

import math
from collections.abc import Generator

from harness.methods.auto.descent import descend, is_local_solution
from harness.methods.auto.forms import Forms
from harness.methods.auto.point import Point
from harness.methods.auto.sides import Box
from harness.methods.loop import is_usable_start, schedule
from harness.methods.single_pass.settings import Variant
from harness.problem import Vector
from harness.schemes.options import Steering
from harness.solvers.base import Solver, SolverFailure

# It yields whether the stage got anywhere, and returns the point at which it ended.
Route = Generator[bool, None, Point]

_PAUSES = (1e-5, 1e-8, 1e-10, 1e-12, 0.0)  # the values of t at which a pass tries the nearest branch
STAGE_ITERATIONS = 100
_SOLVES_IN_A_PASS = 10  # it stands for several solves, so it may take this many times `max_iterations`
_T_MIN = 1e-16
_BRANCH_IS_CLEAR = 1e-6  # the complementarity at which the smaller sides are trusted
_STALLS_BEFORE_GUESSING = 2  # solves in a row that bring the pairs no nearer
_MOST_INFEASIBLE_SOLVES = 3
_NEARLY_FEASIBLE = 1e-3
HOPELESS = -1e-4  # a relaxed point whose objective is this much worse than the best one's is left there


def by_pass(
    forms: Forms,
    start: Vector,
    variant: Variant,
    box: Box | None = None,
    aimless: bool = False,
    trail: list[Point] | None = None,
) -> Route:
    """One interior-point run in which t follows mu. An `aimless` one only looks for a feasible branch.

    The point after each stage is added to `trail`.
    """
    crossing, pauses = Crossing(forms, start, box), list(_PAUSES)
    run = forms.begin(start, variant, crossing.box, aimless=aimless)
    most, phase = _SOLVES_IN_A_PASS * forms.options.max_iterations, "feasibility" if aimless else variant.form
    level = least = math.inf
    while True:
        forms.ledger.check_work()
        iterations = min(STAGE_ITERATIONS, most - run.iterations)
        point = forms.advance(run, iterations, f"single-pass {phase}", pauses[0], aimless)
        if trail is not None:
            trail.append(point)
        if point.status == "iteration-limit" and run.iterations < most and not point.runs_away:
            progresses = 0 < point.t < level / 2 or point.infeasibility < least / 2
            if not progresses and (ending := crossing.attempt(point, insist=False)) is not None:
                return ending
            yield progresses
            level, least = min(level, point.t), min(least, point.infeasibility)
            continue
        is_last = not point.is_paused or len(pauses) == 1
        if (ending := crossing.attempt(point, insist=is_last)) is not None:
            return ending
        if is_last:
            return point
        pauses.pop(0)
        yield True


def by_signs(forms: Forms) -> Route:
    """Drops complementarity, to see whether the constraints can be met at all.

    The objective can keep a solve from settling, so one that runs out of steps is repeated without it.
    """
    point = forms.solve_plain(forms.start, forms.box, "signs")
    yield True
    if point.status == "iteration-limit" and point.violation > _BRANCH_IS_CLEAR and not forms.prefers_solver:
        run = forms.begin(forms.start, Variant(form="signs"), forms.box, aimless=True)
        point = forms.advance(run, forms.options.max_iterations, "signs", aimless=True)
        if point.status == "infeasible":
            return point
    if point.status != "optimal" and point.violation > _BRANCH_IS_CLEAR:
        point = forms.solve_plain_by_solver(forms.start, forms.box, "signs")
    return point


def by_loop(
    forms: Forms,
    scheme: str,
    start: Vector,
    t0: float = 1.0,
    factor: float = 0.1,
    box: Box | None = None,
    steering: Steering = "none",
    solver_type: type[Solver] | None = None,
    persists: bool = True,
) -> Route:
    """A scheme's NLP for one t after another. One that `persists` goes on after an infeasible solve."""
    crossing, stalls, least, violations = Crossing(forms, start, box), 0, math.inf, list[float]()
    for t in schedule(t0, factor, _T_MIN):
        forms.ledger.check_work()
        point = forms.solve_scheme(scheme, start, t, crossing.box, steering, solver_type)
        violations = [*violations, point.violation] if point.status == "infeasible" else []
        if (
            isinstance(point.result, SolverFailure)
            or _stays_infeasible(violations)
            or (violations and not persists)
        ):
            break
        is_usable = is_usable_start(point.result) and not point.runs_away
        start, error = (point.result.x, point.infeasibility) if is_usable else (start, math.inf)
        stalls, least = 0 if error < 0.9 * least else stalls + 1, min(least, error)
        is_due = error <= _BRANCH_IS_CLEAR or stalls == _STALLS_BEFORE_GUESSING
        if is_due and (ending := crossing.attempt(point, insist=error <= _BRANCH_IS_CLEAR)) is not None:
            return ending
        if point.status == "optimal" and error <= _T_MIN**0.75:
            break
        yield point.status == "optimal" or not stalls
    return point


def _stays_infeasible(violations: list[float]) -> bool:
    count = _MOST_INFEASIBLE_SOLVES
    return len(violations) >= count and violations[-1] > violations[-count] / 2


class Crossing:
    """Goes from a route's relaxed points to the nearest branch, and tries none twice."""

    def __init__(self, forms: Forms, start: Vector, box: Box | None) -> None:
        self._forms, self._start, self.box = forms, start, box or forms.box
        self._tried: set[tuple[bytes, bool]] = set()

    def attempt(self, point: Point, insist: bool) -> Point | None:
        """The point at which the route can end, if there is one."""
        forms, ledger, w = self._forms, self._forms.ledger, point.result.x[: len(self._forms.start)]
        is_lost = point.status != "optimal" and point.violation > _NEARLY_FEASIBLE and not point.runs_away
        if is_lost or point.infeasibility == math.inf:
            return None
        if not ledger.would_improve(point.cost, HOPELESS):
            return point
        branch = forms.sides.nearest_branch(w, self.box)
        insist &= ledger.best is None and point.infeasibility <= _BRANCH_IS_CLEAR**0.5
        if (key := (branch.tobytes(), insist)) not in self._tried:
            self._tried.add(key)
            start, near = (self._start, None) if point.runs_away else (w, point)
            polished = descend(forms, start, branch, near, insist)
            if is_local_solution(forms, polished):
                return polished
        ledger.offer(point)
        return (
            point if is_local_solution(forms, point) and point.infeasibility <= _BRANCH_IS_CLEAR**2 else None
        )
