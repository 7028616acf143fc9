"""From a point near a branch to an exactly complementary local solution: solve it, then follow the LPEC."""

import numpy as np

from harness.methods.auto.forms import Forms
from harness.methods.auto.point import Point
from harness.methods.auto.unbounded import raise_if_unbounded
from harness.problem import Vector

_MOST_BRANCH_CHANGES = 30
_NEARLY_SOLVED = 1e-5
_ELASTICITY = 1e-2
_SHARPER = (1e-2, 1e-5)  # of the tolerance


def descend(
    forms: Forms, start: Vector, branch: np.ndarray, near: Point | None = None, insist: bool = False
) -> Point:
    """Integers are rounded and held. With `insist`, the NLP solver tries what defeats a single pass."""
    ledger = forms.ledger
    point = _on_branch(forms, start, branch, "branch", near, insist)
    for _ in range(_MOST_BRANCH_CHANGES):
        if point is not ledger.best or (ends := ledger.referee.better_branch(point.x)) is None:
            break
        following = _on_branch(forms, point.result.x, forms.branch_of(ends), "lpec", point, insist=True)
        if following is not ledger.best:
            break
        point = following
    return point


def is_local_solution(forms: Forms, point: Point) -> bool:
    """A point that would not be the best is spared the verdict."""
    ledger = forms.ledger
    if point is ledger.best:
        return ledger.is_exact
    return point.status == "optimal" and not ledger.would_improve(point.cost)


def _on_branch(
    forms: Forms, start: Vector, branch: np.ndarray, phase: str, near: Point | None, insist: bool
) -> Point:
    ledger = forms.ledger
    box = forms.sides.holding(forms.rounded(start, forms.box), np.arange(len(branch)), branch)
    point = None
    if near is not None and np.array_equal(branch, forms.sides.nearest_branch(near.result.x, forms.box)):
        point = forms.cross_over(near, patient=insist)
        if point is not None and _is_degenerate(point):
            ledger.offer(point)
            if not _is_settled(forms, point):
                point = forms.cross_over(near, True, elasticity=_ELASTICITY) or point
    point = point or forms.solve_plain(start, box, phase, near)
    if point.runs_away:
        raise_if_unbounded(forms, box, point)
    ledger.offer(point)
    for precision in _SHARPER:
        if _is_settled(forms, point) or point.infeasibility > _NEARLY_SOLVED:
            break
        if (sharper := forms.cross_over(point, False, precision)) is None or sharper.status != "optimal":
            break
        ledger.offer(point := sharper)
    is_close = point.infeasibility <= _NEARLY_SOLVED
    if forms.prefers_solver or _is_settled(forms, point) or not (is_close or point.runs_away or insist):
        return point
    second = forms.solve_plain_by_solver(point.result.x if is_close else start, box, phase)
    if second.runs_away and not point.runs_away:
        raise_if_unbounded(forms, box, second)
    return (
        second if ledger.offer(second) or (second.status == "optimal" and point is not ledger.best) else point
    )


def _is_degenerate(point: Point) -> bool:
    """The solve came near to meeting its branch, but did not converge."""
    return point.status != "optimal" and point.infeasibility <= _NEARLY_SOLVED and not point.runs_away


def _is_settled(forms: Forms, point: Point) -> bool:
    """Whether more work on its branch is of no use."""
    is_worse = point.infeasibility <= _NEARLY_SOLVED and not forms.ledger.would_improve(point.cost)
    return is_worse or is_local_solution(forms, point)
