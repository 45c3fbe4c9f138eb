"""Derivatives at points where a rule's shortcut could fail."""

import math

import pytest

import dsgec


def test_an_exponent_that_varies_around_zero():
    text = "var y; varexo a b; model; y = (4 + a)^b; end; initval; y = 1; end;"
    assert dsgec.loads(text).solve(2).policy["y"]["a*b"] == pytest.approx(1 / 4)


@pytest.mark.parametrize("level", [1e-3, 1e3, 1e12])
def test_high_derivatives_of_a_quotient_do_not_depend_on_units(level):
    text = f"""var x y; varexo e; model; x = {level} * (1 + e); y = {level} / x; end;
    steady_state_model; x = {level}; y = 1; end;"""
    rule = dsgec.loads(text).solve(8).decision_rule()
    actual = [rule["gh" + "u" * order][1, 0] / math.factorial(order) for order in range(1, 9)]
    assert actual == pytest.approx([-1, 1] * 4, rel=1e-12)
