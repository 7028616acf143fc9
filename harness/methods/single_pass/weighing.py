"""The schedule of the form `weights`: each pair's product has a penalty weight of its own."""

import numpy as np

from harness.methods.single_pass.iterate import Iterate
from harness.methods.single_pass.schedule import CENTRED, Schedule
from harness.methods.single_pass.settings import Variant
from harness.problem import Vector

HEAVIEST = 1e6
_GROWTH = 4.0
_FIRST_MU = 1e-2  # above it the barrier, and not the model, keeps the sides apart
_OVERDUE = 30  # steps, after which the weights grow though the barrier problem is not solved
_MOST_ROUNDS, _MOST_LATE_ROUNDS, _LATE_MU = 4, 10, 1e-5  # of growth at one mu
_WORST = 0.3  # of the largest overlap
_SHARE, _NEGLIGIBLE = 1e-2, 1e-6  # of the worst pair's overlap, and in itself


class Weighing(Schedule):
    """Only the pairs that resist gain weight.

    One weight for all merely scales a point that is locally infeasible. Unequal weights move the overlap to
    other pairs, until it reaches some that can close.
    """

    def __init__(self, iterate: Iterate, variant: Variant) -> None:
        super().__init__(iterate, variant)
        self._rounds = 0

    @property
    def is_spent(self) -> bool:
        return self._rounds >= (_MOST_ROUNDS if self.mu > _LATE_MU else _MOST_LATE_ROUNDS)

    def tighten(self) -> bool:
        if self._press():
            return True
        self._rounds = 0
        return self._lower_mu()

    def note_step(self, longest: float) -> bool:
        return (self._steps > _OVERDUE and self._press()) or super().note_step(longest)

    def penalty_stalls(self, length: float) -> bool:
        return False

    def _press(self) -> bool:
        """On the central path, a weighted product exceeds mu only if the model holds its sides up."""
        form = self._form
        sides = form.sides(self._iterate.point.w).reshape(2, -1)
        overlaps = sides.min(axis=0)
        resists = form.penalty * form.weights * sides.prod(axis=0) > CENTRED * self.mu
        resists &= overlaps > max(_NEGLIGIBLE, _SHARE * overlaps.max(initial=0.0))
        if self.mu > _FIRST_MU or not resists.any():
            return False
        form.weights = _grown(form.weights, resists)
        self._iterate.refresh()
        self._steps, self._rounds = 0, self._rounds + 1
        return True


def resumed_weights(weights: Vector, sides: Vector) -> Vector:
    """The worst pairs gain weight at once, or the run might only repeat the one that it goes on from."""
    overlaps = sides.reshape(2, -1).min(axis=0)
    return _grown(weights, overlaps >= _WORST * overlaps.max())


def _grown(weights: Vector, chosen: np.ndarray) -> Vector:
    weights = np.where(chosen, _GROWTH * weights, weights)
    return np.maximum(weights * min(1.0, HEAVIEST / weights.max()), 1.0)
