import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dsgec
from dsgec.model import compiled
from dsgec.sweep.points import Points, Span
from tests.helpers import SMALL, bundled, edited, warned

TWO_SHOCKS = """
var x z y; varexo e u; parameters rho size share;
rho = 0.5; size = 0.1; share = 0;
model;
  x = rho * x(-1) + e;
  z = u;
  y = x + z;
end;
shocks; var e; stderr size; var u; stderr 0.2; corr e, u = share; end;
stoch_simul(order = 1) x y;
"""


def test_statistics_match_their_closed_forms():
    asked = ["variance:y", "std:x", "mean:y", "autocorrelation:x:1,3", "correlation", "irf:y::2-3"]
    grid = {"rho": [0.2, 0.9], "size": [0.1, 0.3, 0.0]}
    sweep = dsgec.loads(TWO_SHOCKS).sweep(grid, statistics=[*asked, "variance_decomposition:y:u"])
    rho = np.repeat(grid["rho"], 3)
    size = np.tile(grid["size"], 2)
    own = size**2 / (1 - rho**2)
    moves = np.where(size > 0, 1, np.nan)
    expected = {
        "rho": rho,
        "size": size,
        "variance:y": own + 0.04,
        "std:x": np.sqrt(own),
        "mean:y": 0 * rho,
        "autocorrelation:x:1": rho * moves,
        "autocorrelation:x:3": rho**3 * moves,
        "correlation:x:y": np.sqrt(own / (own + 0.04)) * moves,
        "irf:y:e:2": rho * size,
        "irf:y:e:3": rho**2 * size,
        "irf:y:u:2": 0 * rho,
        "irf:y:u:3": 0 * rho,
        "variance_decomposition:y:u": 4 / (own + 0.04),
    }
    assert list(sweep) == ["rho", "size", "status", *list(expected)[2:]]
    for name, values in expected.items():
        np.testing.assert_allclose(sweep[name], values, rtol=1e-12, atol=1e-15, err_msg=name)
    assert "unique" in repr(sweep)
    assert "variance:y" in repr(sweep)
    frame = sweep.to_frame()
    assert list(frame) == list(sweep)
    assert frame["status"].tolist() == ["unique"] * 6


@pytest.mark.parametrize("solver", ["qz", "gensys"])
def test_statuses_follow_the_taylor_principle(solver):
    grid = {"gamma_pi": np.linspace(0.01, 1.51, 7), "gamma_y": np.linspace(0, 8, 5)}
    sweep = dsgec.load(bundled("new_keynesian")).sweep(grid, solver=solver)
    is_active = sweep["gamma_pi"] + (1 - 0.9) * sweep["gamma_y"] / 1 > 1
    assert sweep["status"].tolist() == np.where(is_active, "unique", "indeterminate").tolist()


def test_a_point_is_with_parameters_and_the_model_compiles_once(monkeypatch):
    loads = []
    real = compiled.load_module
    monkeypatch.setattr(compiled, "load_module", lambda *given: loads.append(given) or real(*given))
    model = dsgec.load(bundled("growth")).with_parameters({"rho": 0.5})
    points = {"alpha": [0.25, 0.4], "delta": [0.5, 0.1]}
    sweep = model.sweep(points=points, statistics=["steady_state:k", "mean:c", "std:c", "irf:c:e:3"])
    assert len(loads) == 1
    for row in range(2):
        alone = model.with_parameters({name: values[row] for name, values in points.items()}).solve()
        moments = alone.moments()
        expected = [alone.steady_state["k"], moments.mean["c"], moments.std["c"], alone.irfs()["e"]["c"][2]]
        assert [column[row] for column in list(sweep.values())[3:]] == pytest.approx(expected, rel=1e-10)


def test_each_failure_is_a_row_with_its_cause():
    text = edited(SMALL, "beta = 0.9;", "beta = sqrt(square);", "rho = 0.5;", "rho = 0.5;\nsquare = 0.81;")
    points = {"rho": [0.5, 0.5, 1.5, 0.5, 0.5], "square": [0.25, 4, 0.25, 1, -1]}
    with warned() as told:
        sweep = dsgec.loads(text).sweep(points=points, statistics=["steady_state:y", "std:x"])
    assert sweep["status"].tolist() == [
        "unique",
        "indeterminate",
        "no-stable-solution",
        *["no-steady-state"] * 2,
    ]
    np.testing.assert_allclose(sweep["steady_state:y"], [4, -2, 4, np.nan, np.nan])
    assert np.isnan(sweep["std:x"]).tolist() == [False, True, True, True, True]
    assert not sweep.causes[0]
    assert "indeterminate" in sweep.causes[1]
    assert "`beta`" in sweep.causes[4]
    assert [each.code for each in told] == ["failed-points"] * 2
    assert told[1].notes[-1] == "at 1 of 5 points; this is the first, rho=0.5, square=-1.0"


def test_an_impossible_covariance_keeps_the_verdict_of_the_roots():
    with warned() as told:
        sweep = dsgec.loads(TWO_SHOCKS).sweep({"share": [2, 0.5], "rho": [0.5, 2]}, statistics="std:y")
    assert sweep["status"].tolist() == ["unique", "no-stable-solution"] * 2
    assert np.isnan(sweep["std:y"]).tolist() == [True, True, False, True]
    assert "correlation" in sweep.causes[0] or "covariances" in sweep.causes[0]
    assert [each.code for each in told] == ["failed-points"]


def test_a_warning_is_told_once():
    with warned() as told:
        dsgec.loads(TWO_SHOCKS).sweep({"rho": [0.5, 1], "size": [0.1, 0.2, 0.3]})
    (unit_root,) = (each for each in told if each.code == "unit-root")
    assert unit_root.notes[-1] == "at 3 of 6 points; this is the first, rho=1.0, size=0.1"


def test_a_pruned_system_has_no_decomposition():
    with warned() as told:
        sweep = dsgec.load(bundled("growth")).sweep({"rho": [0.5]}, statistics="variance_decomposition:c")
    assert np.isnan(sweep["variance_decomposition:c:e"]).all()
    assert [each.code for each in told] == ["left-out"]


def test_the_steady_state_is_logged_under_loglinear():
    model = dsgec.loads(edited(SMALL, "irf = 8", "loglinear"))
    sweep = model.sweep({"beta": [0.5]}, statistics=["steady_state:y"])
    assert sweep["steady_state:y"] == pytest.approx([np.log(4)])


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("beta = 0.9;", "", "no-value"),
        ("beta = 0.9;", "beta = sqrt(-1);", "not-a-number"),
        ("beta = 0.9;", "beta = 0.9 * rh;", "unknown-name"),
        ("var e; stderr 0.1;", "var e = -1;", "bad-covariance"),
        ("stoch_simul", "identification;\nstoch_simul", "unsupported"),
    ],
)
def test_a_mistake_of_every_point_ends_the_sweep(old, new, code):
    with pytest.raises(dsgec.InputError) as caught:
        dsgec.loads(edited(SMALL, old, new)).sweep({"rho": np.linspace(0, 0.9, 1_000_000)})
    assert caught.value.code == code


def test_the_file_need_not_give_a_swept_parameter_a_value():
    sweep = dsgec.loads(edited(SMALL, "beta = 0.9;", "")).sweep({"beta": [0.5]})
    assert sweep["status"].tolist() == ["unique"]


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({}, "either a grid or a table"),
        ({"grid": {"rho": [0]}, "points": {"rho": [0]}}, "either a grid or a table"),
        ({"grid": {}}, "no parameter to vary"),
        ({"grid": [1, 2]}, "must map each parameter's name"),
        ({"grid": {"roh": [0]}}, "did you mean `rho`?"),
        ({"grid": {"rho": []}}, "finite numbers"),
        ({"grid": {"rho": [np.nan]}}, "finite numbers"),
        ({"grid": {"rho": [[0, 1], [2]]}}, "finite numbers"),
        ({"grid": {"rho": "high"}}, "finite numbers"),
        ({"points": {"rho": [0, 1], "beta": [0]}}, "one length"),
        ({"grid": {"rho": [0]}, "jobs": 2, "scheduler": "there"}, "not both"),
        ({"grid": {"rho": [0]}, "scheduler": 3}, "must be an address"),
        ({"grid": {"rho": [0]}, "statistics": ["sdt"]}, "did you mean `std`?"),
        ({"grid": {"rho": [0]}, "statistics": ["std:y:e"]}, "too many fields"),
        ({"grid": {"rho": [0]}, "statistics": ["irf:e:y"]}, "irf:VARIABLES:SHOCKS:PERIODS"),
        ({"grid": {"rho": [0]}, "statistics": ["irf:y:e:0"]}, "they count from 1"),
    ],
)
def test_wrong_arguments(arguments, text):
    with pytest.raises(dsgec.UsageError) as caught:
        dsgec.loads(SMALL).sweep(**arguments)
    assert text in str(caught.value)


@given(st.integers(-999, 999), st.integers(1, 99), st.integers(2, 50), st.integers(0, 99))
def test_a_grid_holds_the_decimals_that_a_user_would_type(low, step, size, start):
    typed = [(low + step * index) / 100 for index in range(size)]
    points = Points({"a": Span(typed[0], typed[-1], size), "b": np.array([1.0, 2.0])}, is_grid=True)
    rows = range(start % points.count, points.count)
    assert points.take(rows).tolist() == [[typed[row // 2], 1 + row % 2] for row in rows]
