"""Statements take effect in order."""

import numpy as np
import pytest
from pytest import approx

import dsgec
from tests.helpers import SMALL, edited, failure, read_json, run_on, warned

SOLVE = "stoch_simul(order = 1, irf = 8);"


def test_a_derived_value_keeps_what_it_was_derived_from():
    model = dsgec.loads(edited(SMALL, "beta = 0.9;", "beta = rho / 2; rho = 0.7;") + "rho = 0.1;")
    assert dict(model.solve().parameters) == {"rho": 0.7, "beta": 0.25}


def test_setting_a_parameter_replaces_every_assignment_and_the_rest_follows():
    model = dsgec.loads(
        edited(SMALL, "beta = 0.9;", "beta = rho / 2;\nset_param_value('rho', 0.7)", "0.1;", "rho;")
    )
    solution = model.with_parameters({"rho": 0.2}).solve()
    assert dict(solution.parameters) == {"rho": 0.2, "beta": 0.1}
    assert solution.irfs()["e"]["x"][0] == approx(0.2)
    assert model.parameters["rho"] == 0.7


def test_a_helper_value_can_be_used_and_set():
    model = dsgec.loads(edited(SMALL, "shocks;", "size = 0.2;\nshocks;", "0.1;", "size;"))
    assert model.solve().irfs()["e"]["x"][0] == approx(0.2)
    assert model.with_parameters({"size": 3}).solve().irfs()["e"]["x"][0] == approx(3)


def test_the_steady_state_block_can_calibrate_unless_the_parameter_is_set():
    block = "steady_state_model; x = 2; beta = 1 - x / 8; y = x / (1 - beta); end; shocks;"
    model = dsgec.loads(edited(SMALL, "beta = 0.9;", "", "shocks;", block))
    assert model.solve().parameters["beta"] == 0.75
    assert model.with_parameters({"beta": 0.5}).solve().steady_state["y"] == 4


def test_a_parameter_without_a_value_matters_only_when_needed():
    model = dsgec.loads(edited(SMALL, "rho beta;", "rho beta idle other;\nother = 2 * idle;"))
    assert np.isnan(model.solve().parameters["other"])


def test_nocheck_holds_for_later_commands():
    block = "steady_state_model; x = 2; y = 1; end; steady(nocheck); shocks;"
    assert dsgec.loads(edited(SMALL, "shocks;", block)).solve().steady_state["y"] == 1


def test_shocks_blocks_add_up_and_a_correlation_uses_its_blocks_variances():
    text = edited(SMALL, "varexo e;", "varexo e u;", "+ x;", "+ x + u;")
    text = edited(text, SOLVE, "shocks; corr e, u = 0.5; var u = 4; end;" + SOLVE)
    covariance = dsgec.loads(text).solve().decision_rule()["covariance"]
    assert covariance == approx(np.array([[0.01, 0.1], [0.1, 4]]))
    text = edited(text, SOLVE, "shocks(overwrite); var u = 9; end;" + SOLVE)
    assert dsgec.loads(text).solve().decision_rule()["covariance"].tolist() == [[0, 0], [0, 9]]


def test_options_stay_set_but_the_order_does_not(tmp_path):
    text = edited(SMALL, "+ x;", "+ x^2;") + "rho = 0.1; options_.order = 1;\nstoch_simul(nograph) x;"
    assert run_on(tmp_path, text, "run", "--no-plots").exit_code == 0
    first, second = (read_json(tmp_path / f"out/0{n}_stoch_simul/results.json") for n in (1, 2))
    assert first["order"] == 1
    assert second["order"] == 2
    assert second["irfs"]["e"] == {"x": approx(0.1 ** np.arange(1, 9))}
    assert first["irfs"]["e"]["x"] == approx(0.1 * 0.5 ** np.arange(8))


def test_a_matlab_loop_runs_commands_with_results_kept_apart(tmp_path):
    loop = "for r = [0.1 0.2]\n set_param_value('rho', r);\n stoch_simul(order=1, nograph);\n plot(x_e)\nend"
    done = run_on(tmp_path, edited(SMALL, SOLVE, loop), "run")
    rhos = [read_json(path)["parameters"]["rho"] for path in sorted(tmp_path.glob("out/*/results.json"))]
    assert rhos == [0.1, 0.2]
    assert "skipped 1 statement that cannot change a result (line 16) [skipped]" in done.stderr


def test_options_can_be_set_as_matlab():
    text = edited(SMALL, SOLVE, "options_.irf = 3; options_.TeX = 1; options_.ar = 2;\nstoch_simul;")
    solution = dsgec.loads(text).solve()
    assert len(solution.irfs()["e"]["x"]) == 3
    assert len(solution.moments().autocorrelation["x"]) == 2


def test_preparing_for_estimation_changes_nothing():
    extra = "varobs y; estimated_params; rho, beta_pdf, 0.5, 0.1; end; shocks; var y; stderr 1; end;"
    assert dsgec.loads(edited(SMALL, SOLVE, extra + SOLVE)).solve().moments().variance["x"] == approx(
        0.01 / 0.75
    )


def test_loglinear_logs_variables_but_not_lagged_shocks():
    text = edited(
        SMALL, "+ x;", "+ x + e(-1);", "irf = 8", "loglinear", "shocks;", "histval; x(0) = 4; end; shocks;"
    )
    solution = dsgec.loads(text).solve()
    assert solution.steady_state["y"] == approx(np.log(20))
    assert solution.policy["y"]["e(-1)"] == approx(1 / 20)
    assert solution.simulate(shocks={"e": [0]})["x"] == approx([np.log(2) + 0.5 * np.log(2)])


def test_histval_reaches_long_lags_and_lagged_shocks():
    text = edited(
        SMALL,
        "beta * y(+1) + x",
        "x(-3) + e(-1)",
        "shocks;",
        "histval; x(-2) = 7; x(0) = 4; e(0) = 1; end; shocks;",
    )
    assert dsgec.loads(text).simulate(shocks={"e": [0] * 4})["y"] == approx([8, 0, 4, 3])


def test_a_forecast_knows_the_deterministic_shocks(tmp_path):
    text = edited(
        SMALL,
        "varexo e;",
        "varexo e; varexo_det g;",
        "+ x;",
        "+ x + g;",
        "0.1;",
        "0.1; var g; periods 3; values 1;",
    )
    run_on(tmp_path, text + "forecast(periods = 4, conf_sig = 0.95);", "run", "--no-plots")
    record = read_json(tmp_path / "out/02_forecast/forecast.json")
    assert record["mean"]["y"] == approx([20.81, 20.9, 21, 20])
    assert record["upper"]["x"][:2] == approx(2 + 1.959963985 * 0.1 * np.sqrt([1, 1.25]))


def test_saved_values_load_into_another_file(tmp_path):
    run_on(tmp_path, edited(SMALL, SOLVE, "steady; save_params_and_steady_state('kept.txt');"), "run")
    other = tmp_path / "other.mod"
    other.write_text(
        edited(SMALL, "rho = 0.5;\nbeta = 0.9;", "load_params_and_steady_state('kept.txt');"), "utf-8"
    )
    assert dict(dsgec.load(other).parameters) == {"rho": 0.5, "beta": 0.9}
    (tmp_path / "kept.txt").write_text("rho is 0.5", "utf-8")
    with pytest.raises(
        dsgec.InputError, match=r"kept.txt:1:1: error: this is not a name and a value \[bad-data]"
    ):
        dsgec.load(other).solve()


@pytest.mark.parametrize("name", ["../outside.txt", "model.mod", "script.py", ".profile", "notes.txt"])
def test_saving_values_cannot_plant_or_replace_other_files(tmp_path, name):
    folder = tmp_path / "work"
    folder.mkdir()
    (folder / "notes.txt").write_text("my own notes", "utf-8")
    assert run_on(folder, edited(SMALL, SOLVE, f"save_params_and_steady_state('{name}');"), "run").exit_code
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["model.mod", "notes.txt", "work"]
    assert (folder / "notes.txt").read_text("utf-8") == "my own notes"


def test_a_matlab_steady_state_file_is_never_run(tmp_path):
    (tmp_path / "m.mod").write_text(SMALL, "utf-8")
    script = tmp_path / "m_steadystate.m"
    script.write_text(
        "function [ys, params, check] = f(ys, exo, M_)\nparams = M_.params;\nrho = M_.params(1);", "utf-8"
    )
    with warned() as diagnostics:
        assert dsgec.load(tmp_path / "m.mod").steady_state()["y"] == approx(20)
    assert (
        "m_steadystate.m is not run: the steady state comes from `initval` [steady-state-file-ignored]"
        in str(diagnostics[0])
    )
    for line in (
        "M_.params(2) = 0.5;",
        "eval(['params(' num2str(i) ') = ' name ';'])",
        "set_param_value('a', 1)",
    ):
        script.write_text(line, "utf-8")
        with pytest.raises(dsgec.InputError, match=r"may set parameters.*\[steady-state-file]"):
            dsgec.load(tmp_path / "m.mod").solve()


def test_a_script_that_may_change_anything_is_refused_at_its_line():
    error = failure(edited(SMALL, "shocks;", "my_calibration;\nshocks;"))
    assert error.code == "matlab-refused"
    assert error.diagnostics[0].location.line == 10


def test_an_unknown_routine_with_several_results_may_have_set_parameters():
    assert failure(edited(SMALL, "shocks;", "[a, b] = calibrate(1);\nshocks;")).code == "matlab-refused"
    harmless = edited(SMALL, "shocks;", "[trend, cycle] = hpfilter(1:9, 1600);\nshocks;")
    assert dsgec.loads(harmless).steady_state()["y"] == approx(20)


def test_model_info_and_diagnostics(tmp_path):
    text = edited(SMALL, "beta * y(+1) + x", "y(-1) + x - 2", SOLVE, "model_info; model_diagnostics;")
    shown = run_on(tmp_path, text, "run").stdout
    assert "with a lag only: x and y" in shown
    assert "the static model has 2 blocks" in shown
    assert "this leaves y free" in shown


def test_the_first_line_gives_macro_values_and_folders_unless_the_caller_does(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/rho.inc").write_text("rho = @{R};\n", encoding="utf-8")
    text = edited(SMALL, "rho = 0.5;", '@#include "rho.inc"')
    (tmp_path / "m.mod").write_text("// --+ options: nolog, -DR=0.25 -Iparts +--\n" + text, encoding="utf-8")
    assert dsgec.load(tmp_path / "m.mod").parameters["rho"] == 0.25
    assert dsgec.load(tmp_path / "m.mod", defines={"R": 0.75}).parameters["rho"] == 0.75


def test_the_steady_state_block_knows_matlabs_pi_real_and_power():
    block = "steady_state_model; x = real(-2 * cos(pi)); y = 5 * power(x, 2); end; shocks;"
    assert dsgec.loads(edited(SMALL, "shocks;", block)).solve().steady_state["y"] == approx(20)


def test_a_parameter_may_be_assigned_before_it_changes_type():
    text = edited(SMALL, "var x y;", "var x; parameters y; y = 1; change_type(var) y;")
    assert dsgec.loads(text).solve().steady_state["y"] == approx(20)


def test_set_param_value_shadows_nothing():
    with warned() as diagnostics:
        code = "set_param_value('rho', 0.1)\nM_.params(1) = 0.2;\nshocks;"
        assert dsgec.loads(edited(SMALL, "shocks;", code)).solve().parameters["rho"] == 0.2
    assert not diagnostics


def test_the_length_of_a_path_does_not_make_later_moments_simulated(tmp_path):
    text = edited(SMALL, SOLVE, "steady; simul(periods = 12);" + SOLVE)
    assert run_on(tmp_path, text, "run", "--no-plots").exit_code == 0
    (results,) = tmp_path.glob("out/*_stoch_simul/results.json")
    assert read_json(results)["moments"]["variance"]["x"] == approx(0.01 / 0.75)


@pytest.mark.parametrize("call", ["resid", "resid(1) % a comment", "collect_latex_files"])
def test_a_command_that_is_a_matlab_function_needs_no_semicolon(call):
    model = dsgec.loads(edited(SMALL, "shocks;", f"{call}\nrho = 0.25;\nshocks;"))
    assert model.solve().parameters["rho"] == 0.25


def test_a_long_name_may_span_lines_and_hold_any_sign():
    model = dsgec.loads(edited(SMALL, "var x y;", "var x (long_name='Output;\n in %') y;"))
    assert model.solve().steady_state["y"] == approx(20)
