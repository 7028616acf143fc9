"""A weight for each pair, and what `auto` keeps of the points that it finds."""

from types import SimpleNamespace

import casadi as ca
import numpy as np
import pytest

import harness
from harness.methods.auto.ledger import Ledger
from harness.methods.auto.point import Point
from harness.methods.auto.portfolio import Portfolio, _Entry
from harness.methods.auto.weighted import by_weights
from harness.methods.single_pass.engine import Engine
from harness.methods.single_pass.settings import WEIGHTED
from harness.methods.single_pass.weighing import HEAVIEST, resumed_weights
from harness.problem.lifting import lift
from harness.problem.mpec import Mpec
from harness.solvers.base import SolverResult


def trap():
    """Only s = 0 is feasible. With weights a and b the products add to 10 (a s + 3 b s (1 - s)).

    Its slope at s = 1 is 10 (a - 3 b), so that end is a local minimum unless a > 3 b.
    """
    s, one = (x := ca.SX.sym("x", 2))[0], x[1]
    sides = {"G": ca.vertcat(s, s), "H": 10 * ca.vertcat(one, 3 * (1 - s))}
    return Mpec.from_casadi(x=x, f=-s / 10, g=one, g_lower=1, g_upper=1, start=[0.95, 1], **sides)


def test_unequal_weights_leave_a_trap_that_holds_equal_ones():
    problem = trap()
    lifted = lift(problem, problem.start).problem
    run = Engine(lifted).start(lifted.start, WEIGHTED)
    held = run.advance(pause_at=1e-2)
    assert (held.x[0], held.weights.tolist()) == (pytest.approx(1, abs=1e-2), [1, 1])
    freed = run.advance()
    assert (freed.status, freed.x[0]) == ("optimal", pytest.approx(0, abs=1e-6))
    assert freed.weights[0] > 3 * freed.weights[1]


def test_the_weighted_route_ends_at_an_exact_point(monkeypatch):
    def only_weights(portfolio):
        yield _Entry(by_weights(portfolio._forms, portfolio._forms.start))

    monkeypatch.setattr(Portfolio, "_entries", only_weights)
    solution = harness.solve(trap(), settings={"search": 0})
    assert (solution.status, solution.objective) == ("solved", pytest.approx(0, abs=1e-10))
    assert solution.complementarity <= 1e-10


def test_a_resumed_run_presses_the_worst_pairs_and_keeps_the_weights_in_range():
    sides = np.array([1.0, 0.5, 0.01, 2.0, 3.0, 4.0])
    assert resumed_weights(np.ones(3), sides).tolist() == [4, 4, 1]
    assert resumed_weights(np.array([HEAVIEST, 2, 8]), sides).tolist() == [HEAVIEST, 2, 2]


def point(cost, error, status="optimal"):
    x = np.array([error])
    result = SolverResult(x, status, status, 1, None, None, None)
    return Point(
        result=result, x=x, cost=cost, violation=error, complementarity=0, t=0, phase="", runs_away=False
    )


@pytest.fixture
def ledger():
    referee = SimpleNamespace(
        is_feasible=lambda x: x[0] <= 1e-6,
        is_solved=lambda x: x[0] <= 1e-6,
        is_exact=lambda x: x[0] == 0,
        record=lambda step: None,
    )
    return Ledger(referee, objective_unit=1.0)


@pytest.mark.parametrize(
    ("first", "second", "kept"),
    [
        ((0.44, 1e-8), (0.67, 0), 0.67),  # a tolerance may have bought the lower value
        ((0.67, 0), (0.44, 1e-8), 0.67),
        ((31, 1e-8), (2044, 0), 31),  # it cannot have bought so much
        ((2044, 0), (31, 1e-8), 31),
        ((2044, 0), (31, 9e-7), 2044),
        ((-1e-4, 1e-8), (0, 0), 0),
    ],
)
def test_an_exact_point_wins_unless_it_is_far_worse(ledger, first, second, kept):
    assert ledger.offer(point(*first))
    ledger.offer(point(*second))
    assert ledger.best.cost == kept


@pytest.mark.parametrize(
    ("violations", "is_one"),
    [
        ([0.5, 0.5, 0.9, 0.5001, 0.5], True),
        ([0.5, 0.5, 0.5], False),
        ([0.5, 0.6, 0.7, 0.8], False),
        ([0] * 4, False),
    ],
)
def test_dead_ends_agree_only_at_one_violation(ledger, violations, is_one):
    for violation in violations:
        ledger.enter(point(0, violation, "infeasible"), 1)
    assert ledger.meets_one_obstacle() == is_one
