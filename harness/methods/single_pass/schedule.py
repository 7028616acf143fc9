"""The sequence of barrier problems: how mu, t and the penalty weight change."""

from collections import deque

import numpy as np

from harness.methods.single_pass.iterate import Iterate, Point, largest
from harness.methods.single_pass.settings import Variant
from harness.problem import Vector

CENTRED = 10.0  # a barrier problem is solved to this multiple of mu
_FALL, _POWER = 0.2, 1.5
_QUICK = 6  # steps; mu falls superlinearly only after a barrier problem that took no more
_SLOW, _RESIDUE = 20, 1e-6  # after so many steps a violation may stay, as regularisation can leave one
_PATIENCE = 40  # steps; after them a feasible point will do
_CRAWL, _CRAWL_STEPS, _EASINGS = 0.1, 4, 10
_RAISED = 1e-4  # mu may rise to this, or to its first value
_MULTIPLIER = 100.0  # the size that softening gives the largest
_COMPLEMENTARY = 1e-7
_LEAST_T, _MOST_PENALTY, _LEAST_SOFTNESS = 1e-16, 1e12, 1e-20


class Schedule:
    """It poses each problem by changing the iterate's form."""

    def __init__(self, iterate: Iterate, variant: Variant) -> None:
        self._iterate, self._form, self._variant = iterate, iterate.form, variant
        self._least_mu = variant.tolerance / CENTRED
        self.mu = max(variant.mu, self._least_mu)
        self._steps = self._crawls = 0
        self._raises, self._softenings = _EASINGS, _EASINGS * variant.softens  # how many are left
        self._products: deque[float] = deque(maxlen=3)
        self._pose(self._form.t, variant.elasticity * self.mu)

    @property
    def is_spent(self) -> bool:
        """Whether it has no further problem that is worth posing."""
        return False

    def is_solved(self, lagrangian: Vector) -> bool:
        """Whether the present barrier problem is."""
        form, c, mu = self._form, self._iterate.point.c, self.mu
        is_slow = self._steps > _SLOW
        if largest(c) > (max(CENTRED * mu, _RESIDUE) if is_slow else max(mu, self._variant.tolerance)):
            return False
        if form.relaxed and largest(c[form.products]) > CENTRED * form.t:
            return False
        is_overdue = self._steps > _PATIENCE and mu > self._least_mu
        return is_overdue or max(self._iterate.errors(lagrangian, mu)) <= CENTRED * mu

    def is_final(self) -> bool:
        """Whether its solution solves the problem itself."""
        form, point = self._form, self._iterate.point
        if self.mu > self._least_mu or largest(point.rows) > CENTRED * self.mu:
            return False
        return not (form.relaxed or form.penalty) or self._overlap() <= _COMPLEMENTARY

    def tighten(self) -> bool:
        """Poses the next problem, if there is one."""
        if self._form.penalty and self._overlap() > (
            self.mu**0.4 if self.mu > self._least_mu else _COMPLEMENTARY
        ):
            self._steps = 0
            return self.raise_penalty()
        return self._lower_mu()

    def _lower_mu(self) -> bool:
        """Or else the softness, while that is what keeps the rows off."""
        form, mu, steps = self._form, self.mu, self._steps
        self._steps = 0
        if self._softness > _LEAST_SOFTNESS and largest(self._iterate.point.rows) > 2 * CENTRED * mu:
            self._pose(form.t, self._softness / 10)
            return True
        if mu <= self._least_mu:
            self._pose(form.t / 100, self._softness / 100)
            return form.t >= _LEAST_T or self._softness >= _LEAST_SOFTNESS
        self.mu = max(self._least_mu, min(_FALL * mu, mu**_POWER) if steps <= _QUICK else _FALL * mu)
        self._pose(min(form.t, self._variant.t_at(self.mu)), self._softness * self.mu / mu)
        return True

    def note_step(self, longest: float) -> bool:
        """Eases the problem if the bounds keep cutting the steps short, and says whether it did."""
        self._steps += 1
        self._crawls = self._crawls + 1 if longest < _CRAWL else 0
        if self._crawls < _CRAWL_STEPS or not (self._soften() or self._raise_mu()):
            return False
        self._crawls = 0
        return True

    def _soften(self) -> bool:
        """Large multipliers make the Hessian indefinite, and its correction makes them larger still."""
        iterate, point = self._iterate, self._iterate.point
        softness = largest(point.rows) / _MULTIPLIER
        if not self._softenings or largest(point.y) < 3 * _MULTIPLIER or softness < 3 * self._softness:
            return False
        self._softenings -= 1
        self._pose(self._form.t, softness)
        iterate.refresh(point.y.clip(-_MULTIPLIER, _MULTIPLIER))
        iterate.z = np.minimum(iterate.z, np.maximum(_MULTIPLIER, self.mu / point.gaps))
        return True

    def _raise_mu(self) -> bool:
        if not self._raises or 10 * self.mu > max(self._variant.mu, _RAISED):
            return False
        self.mu, self._raises = 10 * self.mu, self._raises - 1
        return True

    def penalty_stalls(self, length: float) -> bool:
        """The test of Leyffer, López-Calva and Nocedal (2006), after a step long enough to tell."""
        g, h = self._form.sides(self._iterate.point.w).reshape(2, -1)
        total, earlier = float(g @ h), self._products
        stalls = len(earlier) == earlier.maxlen and total > 0.9 * max(earlier) and length > _CRAWL
        earlier.append(total)
        return stalls and self._overlap() > self.mu**0.4

    def raise_penalty(self) -> bool:
        self._form.penalty *= 10
        self._products.clear()
        self._iterate.refresh()
        return self._form.penalty <= _MOST_PENALTY

    def _overlap(self) -> float:
        return largest(self._form.sides(self._iterate.point.w).reshape(2, -1).min(axis=0))

    def _pose(self, t: float, softness: float) -> None:
        form, point = self._form, self._iterate.point
        w, gaps = point.w.copy(), point.gaps.copy()
        if form.relaxed:
            # Each product's slack gives up what t loses, but keeps at least its share of t.
            room = gaps[-form.relaxed :]
            room[:] = np.maximum(room - (form.t - t), room * (t / form.t))
            w[form.places[-form.relaxed :]], form.t = -room, t
        self._softness = form.softness[: form.products.start] = softness
        self._iterate.point = Point(form, w, gaps, point.y)
