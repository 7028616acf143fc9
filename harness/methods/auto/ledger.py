"""What a run of `auto` has found and what it has spent."""

import math

from harness.methods.auto.point import Point
from harness.methods.base import Referee, Step
from harness.solvers.base import SolverResult

_SAME = 1e-7  # of an objective's value
_NEGLIGIBLE = 1e-10  # of its unit
_NEARLY_FEASIBLE = 1e-3  # nearer than this, the verdict is asked
_SOUND = 1e-7  # an infeasibility at which a far lower objective outweighs exactness
_SPARE_SECONDS = 0.1
_DEAD_ENDS, _ALIKE = 4, 1.001


class ExhaustedError(Exception):
    """The work or the time is spent."""


class UnboundedError(Exception):
    """No point is the answer, so nothing more is worth trying."""


class SolverFailedError(Exception):
    """The user's solver never ran. No other route may hide that."""

    def __init__(self, result: SolverResult) -> None:
        self.result = result


class Ledger:
    """Keeps the best solved point, and until there is one, the least infeasible.

    `work` counts iterations, weighted by their cost. It needs no clock, so runs repeat.
    """

    def __init__(self, referee: Referee, objective_unit: float) -> None:
        self.referee, self.objective_unit = referee, objective_unit
        self.best: Point | None = None
        self.fallback: Point | None = None
        self.latest: Point | None = None  # on the path of a route, and not off it on a branch
        self.is_exact = False  # of the best point
        self.saw_feasible = False
        self.work, self.work_limit = 0.0, math.inf
        self.move = ""  # of the search, for the trace
        self._unrecorded: list[Point] = []
        self._dead_ends: list[float] = []  # the violations at which solves ended locally infeasible

    def meets_one_obstacle(self) -> bool:
        """Whether several solves have ended locally infeasible at the same violation."""
        ends = sorted(self._dead_ends)
        return any(0 < high <= _ALIKE * low for low, high in zip(ends, ends[_DEAD_ENDS - 1 :], strict=False))

    def is_late(self, seconds: float = 0.0) -> bool:
        """Whether something that takes so long might not end before the run is killed."""
        return self.referee.seconds_left() < seconds + _SPARE_SECONDS

    def check_work(self) -> None:
        if self.work > self.work_limit:
            raise ExhaustedError

    def enter(self, point: Point, work: float) -> None:
        self.work += work
        self._unrecorded.append(point)
        if point.phase not in ("branch", "lpec"):
            self.latest = point
        if self.best is not None:
            return
        if point.status == "infeasible":
            self._dead_ends.append(point.violation)
        if point.infeasibility < _NEARLY_FEASIBLE and not (self.saw_feasible or point.runs_away):
            self.saw_feasible = self.referee.is_feasible(point.x)
            if self.saw_feasible:
                self.fallback = point
        if self.fallback is None or (
            point.infeasibility < self.fallback.infeasibility and not point.runs_away
        ):
            self.fallback = point

    def would_improve(self, cost: float, margin: float = _SAME) -> bool:
        if self.best is None:
            return True
        if not self.is_exact:
            return not self._is_far_below(self.best.cost, cost)
        return cost < self.best.cost - margin * abs(self.best.cost) - _NEGLIGIBLE * self.objective_unit

    def offer(self, point: Point) -> bool:
        """Whether it is the new best. Tolerances can buy a lower objective, so exact points come first."""
        if not (self.would_improve(point.cost) and self.referee.is_feasible(point.x)):
            return False
        is_exact = self.referee.is_exact(point.x)
        if not ((is_exact or self._takes_inexact(point)) and self.referee.is_solved(point.x)):
            return False
        self.best, self.is_exact = point, is_exact
        self.record(point, keep=True)
        return True

    def _takes_inexact(self, point: Point) -> bool:
        if (best := self.best) is None:
            return True
        is_nearer = not self.is_exact and point.infeasibility < best.infeasibility
        return is_nearer or (point.infeasibility <= _SOUND and self._is_far_below(point.cost, best.cost))

    def _is_far_below(self, cost: float, other: float) -> bool:
        """By more than its own size, which is more than we have seen a tolerance buy."""
        return other - cost > max(abs(cost), self.objective_unit)

    def record_rest(self) -> None:
        """Puts the solves that are not yet in the trace there."""
        if not self._unrecorded:
            return
        keep = self.best is None and self.fallback in self._unrecorded
        self.record(self.fallback if keep and self.fallback else self._unrecorded[-1], keep)

    def record(self, point: Point, keep: bool) -> None:
        """One line of the trace, which takes in the solves since the last."""
        solves, self._unrecorded = [solved.result for solved in self._unrecorded], []
        counts = ([solve.iterations for solve in solves], [solve.evaluations for solve in solves])
        iterations, evaluations = (None if None in known else sum(filter(None, known)) for known in counts)
        self.referee.record(
            Step(
                x=point.x,
                t=point.t,
                solver_status=point.status,
                iterations=iterations,
                evaluations=evaluations,
                message=point.result.message,
                keep=keep,
                notes={"phase": f"{self.move} {point.phase}".strip()},
            )
        )
