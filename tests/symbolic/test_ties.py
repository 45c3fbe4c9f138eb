"""Derivatives at a kink. The right values are Dynare 5.3's: those of the second argument."""

import pytest

import dsgec
from tests.helpers import run_on, warned


def model(expression):
    return f"var r; varexo y; parameters p; p = 0; model; r = {expression}; end; shocks; var y = 1; end;"


@pytest.mark.parametrize(
    ("expression", "slope", "curvature"),
    [
        ("max(0, y)", 1, 0),
        ("max(y, 0)", 0, 0),
        ("min(p, y)", 1, 0),
        ("min(2*y, y)", 1, 0),
        ("max(y + y^2, 2*y + 3*y^2)", 2, 6),
        ("max(3*y, max(y, 2*y))", 2, 0),
        ("max(0, min(y, 0))", 0, 0),
        ("max(1, exp(y))", 1, 1),
        ("y*max(0, y)", 0, 2),
        ("abs(y + y^2)", 0, 0),
        ("abs(y)^2", 0, 0),
        ("sign(y)*y", 0, 0),
        ("(y >= 0)*y", 1, 0),
    ],
)
def test_derivatives_at_a_tie(expression, slope, curvature):
    with warned():
        solution = dsgec.loads(model(expression)).solve(order=2)
        path = solution.simulate(shocks={"y": [0.0, 1.0, -1.0]})["r"]
    rest, up, down = path
    assert (up - down) / 2 == pytest.approx(slope)
    assert up - 2 * rest + down == pytest.approx(curvature)


def test_linearize_keeps_the_same_branch(tmp_path):
    shown = run_on(tmp_path, model("max(7*y, 3*y)"), "linearize").stdout
    assert "3" in shown.split("r =")[-1].splitlines()[0]
