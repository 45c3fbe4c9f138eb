"""Where features meet. A model written in two ways must give the same numbers."""

import copy
import pickle

import numpy as np
import pytest
from scipy.io import loadmat

import dsgec
from tests.helpers import SMALL, edited, failure, read_json, run_on, warned

# log x is an AR(1), so each result in logs has a closed form.
LOGS = """\
var x y; varexo e; parameters b; b = 0.5;
model; log(x) = 0.5 * log(x(-1)) + e; y = b * y(+1) + x; end;
initval; x = 1; y = 2; end;
shocks; var e = 0.01; end;
stoch_simul(order = 1, loglinear, irf = 2);
"""


def test_a_foreseen_path_is_in_logs_under_loglinear_like_any_other():
    model = dsgec.loads(LOGS)
    shocks = {"e": [0.1] + [0] * 59}
    foreseen, extended = (
        model.simulate(method=m, shocks=shocks) for m in ("perfect-foresight", "extended-path")
    )
    assert foreseen["x"] == pytest.approx(0.1 * 0.5 ** np.arange(60), abs=1e-9)
    assert foreseen["y"] == pytest.approx(extended["y"], abs=1e-6)


def test_a_foreseen_path_that_has_no_log_is_refused():
    model = dsgec.loads(edited(LOGS, "log(x) = 0.5 * log(x(-1))", "x = 0.5 + 0.5 * x(-1)"))
    with pytest.raises(dsgec.InputError, match="needs a positive path, which `x`"), warned():
        model.simulate(method="perfect-foresight", shocks={"e": [-2, 0, 0]})


@pytest.mark.parametrize(("text", "codes"), [(LOGS, ["ignored-flag"]), (SMALL, [])])
def test_extended_perturbation_of_order_1_warns_unless_the_model_is_linear(text, codes):
    with warned() as diagnostics:
        dsgec.loads(text).solve(1).simulate(3, method="extended-perturbation")
    assert [each.code for each in diagnostics] == codes


@pytest.mark.parametrize(
    ("flags", "status", "text"),
    [
        ("--method perfect-foresight", 2, "has no impulse responses or moments"),
        ("--method extended-path --set b=2", 5, "no policy function to report: indeterminate"),
    ],
)
def test_solve_refuses_a_method_that_cannot_give_its_results(tmp_path, flags, status, text):
    result = run_on(tmp_path, LOGS, "solve", *flags.split())
    assert result.exit_code == status
    assert text in result.stderr


def test_a_declared_deterministic_shock_makes_the_forecast_second_order(tmp_path):
    text = """var x y; varexo e; varexo_det d; model; x = e + d; y = exp(x(+1)); end;
    initval; y = 1; end; shocks; var e = 0.04; end; stoch_simul(irf = 0); forecast(periods = 2);"""
    assert run_on(tmp_path, text, "run", "--no-plots").exit_code == 0
    assert read_json(tmp_path / "out/02_forecast/forecast.json")["mean"]["y"] == pytest.approx([1.02, 1.02])


@pytest.mark.parametrize("command", ["solve", "simulate"])
def test_each_column_of_shocks_in_the_mat_file_has_its_name(tmp_path, command):
    flags = "--set", "beta=2", "--sunspot", "y=0.5", "--periods", "120", "--mat"
    assert run_on(tmp_path, SMALL, command, *flags).exit_code == 0
    mat = loadmat(tmp_path / "out/results.mat", simplify_cells=True)
    assert list(mat["M_"]["exo_names"]) == ["e", "sunspot_y"]
    assert mat["oo_"]["exo_simul"].std(axis=0) == pytest.approx([0.1, 0.5], rel=0.3)


def test_a_solution_says_what_its_path_leaves_out():
    solution = dsgec.loads(edited(SMALL, "stderr 0.1;", "periods 2; values 1;")).solve()
    with warned() as diagnostics:
        solution.simulate(3)
    assert [each.code for each in diagnostics] == ["no-shocks", "ignored-input"]
    assert "for shocks given by period, use `dsgec simulate`" in diagnostics[0].hint


def test_a_solution_keeps_the_horizon_of_the_file():
    text = edited(LOGS, "stoch_simul", "extended_path(periods = 2, solver_periods = 2); stoch_simul")
    model = dsgec.loads(edited(text, "loglinear, ", ""))
    shocks = {"e": [0.5]}
    with warned():
        short = model.simulate(shocks=shocks)
        own = model.solve().simulate(shocks=shocks, method="extended-path")
    assert own["y"] == pytest.approx(short["y"], abs=1e-9)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda result: pickle.loads(pickle.dumps(result))])
def test_models_and_results_can_be_copied_and_sent_to_other_processes(duplicate):
    model = dsgec.loads(LOGS).with_parameters({"b": 0.25})
    solution = model.solve(2, pruning=True)
    assert duplicate(model).parameters == {"b": 0.25}
    assert np.array_equal(duplicate(solution).simulate(5)["y"], solution.simulate(5)["y"])
    assert duplicate(solution.moments()).cross_correlation("x")["x"][4] == pytest.approx(0.5)
    for result in (solution.monte_carlo(2, 20), model.linearize(log=True), solution.irfs()):
        assert repr(duplicate(result)) == repr(result)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda model: model.solve(2, pruning="no"), "True or False"),
        (lambda model: model.solve().irfs(True), "whole number"),
        (lambda model: model.solve().irfs(size=np.nan), "finite number"),
        (lambda model: model.solve().irfs(origin={"x": np.inf}), "`x` needs a finite number"),
        (lambda model: model.solve().irfs(origin=3), "by name"),
        (lambda model: model.solve().simulate(shocks={"e": np.array([1j])}), "finite numbers"),
        (lambda model: model.solve().simulate(shocks=np.ones((3, 1))), "by name"),
        (lambda model: model.solve(sunspots=["y"]), "by name"),
        (lambda model: model.with_parameters({"rho": np.complex128(0.5 + 1j)}), "needs a number"),
        (lambda model: model.with_parameters([0.5]), "by name"),
        (lambda model: model.simulate(3, method=""), "no method"),
    ],
)
def test_a_wrong_type_never_gives_a_result(call, text):
    with pytest.raises(dsgec.UsageError, match=text):
        call(dsgec.loads(SMALL))


def test_one_include_folder_needs_no_list(tmp_path):
    (tmp_path / "small.mod").write_text(SMALL, encoding="utf-8")
    assert dsgec.loads('@#include "small.mod"', include_dirs=str(tmp_path)).variables == ("x", "y")


def test_terms_that_overflow_are_refused():
    error = failure(
        "var y; varexo e; model; y = y(+1)^2 + e; end; shocks; var e = 1e300; end; stoch_simul(order = 4);"
    )
    assert error.code == "inaccurate-solution"
    assert "order 4 have no finite solution" in str(error)


def test_a_coefficient_that_is_small_only_beside_another_is_said_to_be():
    with warned() as diagnostics:
        dsgec.loads("var x y; varexo e; model; x = e; y = 1e20 * x; end;").solve()
    assert "only 1e+00 beside another of 1e+20" in diagnostics[0].cause


def test_a_folder_is_not_a_model(tmp_path):
    with pytest.raises(dsgec.InputError, match="it is a folder") as caught:
        dsgec.load(tmp_path)
    assert caught.value.code == "file-unreadable"


def test_an_extended_path_without_a_policy_is_in_logs_too():
    text = edited(LOGS, "b = 0.5;", "b = 2;", "+ x;", "- x;", "y = 2;", "y = 1;").partition("stoch_simul")[0]
    text += "options_.loglinear = 1;\nextended_path(periods = 2, solver_periods = 3);"
    with warned():
        path = dsgec.loads(text).simulate(shocks={"e": [0.1, 0]})
    assert path["x"] == pytest.approx([0.1, 0.05])


def test_a_sweep_seeks_no_cause_of_indeterminacy(monkeypatch):
    monkeypatch.delattr("dsgec.solvers.first_order.explain")
    assert "indeterminate, of degree 1" in dsgec.loads(SMALL).sweep({"beta": [2]}).causes[0]


def test_the_simulated_decomposition_is_that_of_each_shock_alone(tmp_path):
    text = """var x; varexo e u v; model; x = 0.5 * x(-1) + exp(e) * (1 + u + x(-1) * v) - 1; end;
    shocks; var e = 0.01; var u = 0.04; var v = 0.01; corr e, v = 0.6; end;
    stoch_simul(order = 3, pruning, periods = 50, drop = 0, irf = 0);"""
    solution = dsgec.loads(text).solve()
    solution.save(tmp_path)
    _, e, u, v = np.loadtxt(tmp_path / "shocks.csv", delimiter=",", skiprows=1).T
    alone = {"e": {"e": e, "v": 0.6 * e}, "u": {"u": u}, "v": {"v": v - 0.6 * e}}
    whole = solution.simulate()["x"].var()
    wanted = {
        name: 100 * solution.simulate(shocks=part)["x"].var(ddof=1) / whole for name, part in alone.items()
    }
    shares = read_json(tmp_path / "results.json")["simulated_moments"]["variance_decomposition"]["x"]
    assert shares == pytest.approx(wanted)
