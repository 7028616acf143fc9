"""A fixed value overrides the variable's bounds, but never silently."""

import pytest

import harness

MODEL = """var u >= 0, <= 1; var x; var y;
minimize f: u + (x - 1)^2 + y^2;
subject to c: 0 <= x complements y >= 0;
fix u := {};
"""


@pytest.mark.parametrize(("value", "warns"), [(3, True), (-1, True), (1, False), (1 + 1e-8, False)])
def test_a_value_outside_the_bounds_is_named(write, capsys, value, warns):
    solution = harness.solve(write("fixed.mod", MODEL.format(value)), method="scholtes")
    assert solution.objective == pytest.approx(value, abs=1e-6)
    assert (f"u is fixed at {value:g}, outside its bounds 0 and 1" in capsys.readouterr().err) == warns
