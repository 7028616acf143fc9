"""The least-squares bound that stands in for the verdict's LP."""

import numpy as np
import pytest

import harness
from harness.formats.pyomo.compiler import mpec_of
from harness.verdict import least_squares, stationarity, step_lp
from harness.verdict.judge import Judge, Tolerances
from harness.verdict.linearisation import linearise
from harness.verdict.step_lp import HELD, StepLp
from harness.verdict.steps import Steps
from macmpec.suite.generators import obstacle


def planted(size):
    problem = mpec_of(harness.load(f"obstacle-{size}"))
    point = obstacle(size).solution
    return problem, np.array([point[name] for name in problem.names])


def test_a_large_minimiser_is_accepted_without_the_lp(monkeypatch):
    problem, x = planted(2600)
    monkeypatch.setattr(StepLp, "solve", None)
    assert Judge(problem, Tolerances()).verdict(x).status == "solved"


def test_a_large_point_that_can_descend_is_rejected():
    problem, x = planted(2600)
    # In this corner the membrane lies on the obstacle with room to spare, so the load there is free.
    x[-1] -= 0.01
    verdict = Judge(problem, Tolerances()).verdict(x)
    scale = linearise(problem, x).scale
    assert (verdict.status, verdict.kkt) == ("not-stationary", pytest.approx(0.01 / scale, rel=1e-3))


@pytest.mark.parametrize("large", [0, 5000], ids=["on the diagonal", "with pivoting"])
def test_the_bound_is_never_below_the_lps_value(monkeypatch, large):
    monkeypatch.setattr(least_squares, "_LARGE", large)
    problem, x = planted(36)
    random = np.random.default_rng(0)
    for _ in range(40):
        noise = 10 ** random.uniform(-9, -1) * random.standard_normal(len(x))
        steps = Steps(linearise(problem, x + noise))
        least = StepLp(steps).solve((HELD, HELD), np.inf)
        assert steps.residual(least.multipliers) == pytest.approx(least.decrease, abs=1e-8)
        assert min(map(steps.residual, least_squares.fitted_multipliers(steps))) >= least.decrease - 1e-9


@pytest.mark.parametrize(("step", "status"), [(0, "solved"), (0.01, "not-stationary")])
def test_rough_multipliers_accept_a_minimiser_and_nothing_else(monkeypatch, step, status):
    problem, x = planted(36)
    x[-1] -= step
    monkeypatch.setattr(stationarity, "_LARGE", 0)
    monkeypatch.setattr(stationarity, "fitted_multipliers", lambda *_, **__: iter(()))
    if status == "solved":
        monkeypatch.setattr(step_lp, "solve_lp", None)
    assert Judge(problem, Tolerances()).examine(x).status == status
