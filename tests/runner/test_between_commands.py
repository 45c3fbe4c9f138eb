"""What one command leaves for the next: options, draws, `oo_` and failures."""

import numpy as np
import pytest
import scipy.io
from pytest import approx

import dsgec
from tests.helpers import read_json, run_on, warned

AR1 = """var x y; varexo e u; parameters rho c; rho = 0.5; c = 0;
model; x = rho*x(-1) + e; y = x + u; end;
shocks; var e; stderr 1; var u; stderr 1; end;
"""
FORWARD = """var y; varexo e; parameters phi c; phi = 2; c = 0;
model; y = phi*y(+1) + e; end;
shocks; var e; stderr 1; end;
"""
BOUNDED = """var r; varexo g; model; [mcp='r>0'] r = 1 + g; end;
initval; r = 1; end; shocks; var g; periods 1; values -3; end;
"""
SAMPLE = "stoch_simul(order=1, irf=0, periods=150);\n"


def results(text):
    with warned():
        return dsgec.loads(text).run()


def stored(folder, text, *flags):
    assert run_on(folder, text, "run", "--mat", "--no-plots", *flags).exit_code == 0
    return scipy.io.loadmat(folder / "out" / "results.mat", simplify_cells=True)


def samples(folder, statements, *flags):
    run_on(folder, AR1 + statements, "run", *flags)
    return [path.read_bytes() for path in sorted(folder.glob("out/*/simulation.csv"))]


class TestOptions:
    def test_most_carry_over(self):
        second = results(AR1 + "stoch_simul(order=1, irf=3); stoch_simul(order=1);")[1]
        assert len(second["irfs"]["e"]["x"]) == 3

    def test_the_order_does_not(self):
        text = AR1.replace("y = x", "y = exp(x)") + "stoch_simul(order=1, irf=0); stoch_simul;"
        assert results(text)[1]["order"] == 2

    def test_options_shows_the_order_of_the_last_command(self, tmp_path):
        assert stored(tmp_path, AR1 + "stoch_simul(order=1); stoch_simul;")["options_"]["order"] == 2

    def test_the_length_of_an_extended_path_asks_for_no_simulation(self):
        last = results(AR1 + "extended_path(periods=150); stoch_simul(order=1, irf=0);")[1]
        assert last["moments"]["variance"]["x"] == approx(4 / 3)

    def test_the_length_of_an_extended_path_is_not_that_of_the_next_path(self):
        assert results(AR1 + "simul(periods=6); extended_path(periods=2); simul;")[2]["periods"] == 6

    @pytest.mark.parametrize(
        ("between", "first"),
        [("", 0), ("steady(solve_algo=4);", -2), ("options_.stack_solve_algo = 0;\n", -2)],
    )
    def test_a_solver_for_bounds_lasts_until_another_is_chosen(self, between, first):
        text = BOUNDED + f"simul(periods=2, stack_solve_algo=7, solve_algo=10);\n{between} simul;"
        assert results(text)[-1]["simulation"]["r"][0] == approx(first)

    def test_the_extended_path_stays_in_levels_after_loglinear(self):
        text = """var x; varexo e; model; x = 3 + e; end; shocks; var e; stderr 1e-9; end;
        stoch_simul(order=1, loglinear, irf=0); extended_path(periods=1);"""
        assert results(text)[1]["simulation"]["x"] == approx([3])


class TestDraws:
    def test_go_on_from_one_command_to_the_next(self, tmp_path):
        assert len(set(samples(tmp_path, SAMPLE * 3))) == 3

    @pytest.mark.parametrize("flags", [(), ("--seed", 9)])
    def test_start_again_at_the_same_seed_only(self, tmp_path, flags):
        statements = "".join(f"set_dynare_seed({seed});\n{SAMPLE}" for seed in (1, 2, 1))
        first, second, third = samples(tmp_path, statements, *flags)
        assert first != second
        assert first == third

    def test_a_command_that_draws_nothing_does_not_move_them(self, tmp_path):
        assert samples(tmp_path, "stoch_simul(order=1, irf=0);" + SAMPLE) == samples(tmp_path, SAMPLE)

    def test_the_recorded_seed_gives_a_later_sample_again(self, tmp_path):
        second = samples(tmp_path, SAMPLE * 2)[1]
        seed = read_json(tmp_path / "out/02_stoch_simul/simulation.json")["seed"]
        assert samples(tmp_path, SAMPLE, "--seed", seed) == [second]


class TestStructures:
    def test_moments_are_all_of_the_last_command(self, tmp_path):
        statements = "rho = 0.9; stoch_simul(order=1, irf=0); rho = 0; stoch_simul(order=1, periods=20000);"
        oo = stored(tmp_path, AR1 + statements)["oo_"]
        assert oo["autocorr"][0][0, 0] == approx(0, abs=0.03)
        assert oo["variance_decomposition"][1, 0] == approx(50, abs=2)

    def test_moments_that_the_last_command_lacks_are_absent(self, tmp_path):
        statements = "stoch_simul(order=1, irf=0); rho = 0; stoch_simul(order=1, nomoments);"
        assert "var" not in stored(tmp_path, AR1 + statements)["oo_"]

    def test_responses_add_up(self, tmp_path):
        statements = "stoch_simul(order=1, irf_shocks=(e)) x; stoch_simul(order=1, irf_shocks=(u)) y;"
        assert set(stored(tmp_path, AR1 + statements)["oo_"]["irfs"]) == {"x_e", "y_u"}

    @pytest.mark.parametrize(
        ("expression", "look_up"),
        [
            ("oo_.var(2, 1)", lambda oo: oo["var"][1, 0]),
            ("oo_.autocorr{2}(1, 2)", lambda oo: oo["autocorr"][1][0, 1]),
            ("oo_.variance_decomposition(2, 2)", lambda oo: oo["variance_decomposition"][1, 1]),
            ("oo_.endo_simul(2, 7)", lambda oo: oo["endo_simul"][1, 6]),
            ("oo_.irfs.y_e(2)", lambda oo: oo["irfs"]["y_e"][1]),
            ("oo_.dr.eigval(1)", lambda oo: oo["dr"]["eigval"].real),
        ],
    )
    def test_matlab_lines_see_what_the_file_holds(self, tmp_path, expression, look_up):
        statements = f"stoch_simul(order=1, periods=200);\nset_param_value('c', {expression});"
        mat = stored(tmp_path, AR1 + statements)
        assert mat["M_"]["params"][1] == look_up(mat["oo_"])

    def test_the_rule_is_read_where_dynare_has_the_same_order(self, tmp_path):
        text = (
            AR1.replace("var x y", "var y x") + "stoch_simul(order=1);\nset_param_value('c', oo_.dr.ghx(2));"
        )
        assert stored(tmp_path, text)["M_"]["params"][1] == approx(0.5)

    def test_the_steady_state_is_in_logs_after_loglinear(self, tmp_path):
        text = """var x; varexo e; parameters c; model; x = 3 + e; end; steady; shocks; var e = 1; end;
        stoch_simul(order=1, loglinear);\nset_param_value('c', oo_.steady_state(1));"""
        assert stored(tmp_path, text)["M_"]["params"] == approx(np.log(3))

    def test_an_extended_path_starts_with_period_zero(self, tmp_path):
        text = """var y; varexo e; model; y = 0.5*y(-1) + e; end; histval; y(0) = 4; end;
        shocks; var e; stderr 1e-12; end; extended_path(periods=2);"""
        assert stored(tmp_path, text)["oo_"]["endo_simul"] == approx([4, 2, 1])

    def test_every_state_has_a_name_and_a_row(self, tmp_path):
        mat = stored(tmp_path, AR1.replace("x(-1)", "x(-2)") + SAMPLE)
        states = np.atleast_1d(mat["M_"]["state_var"]).astype(int) - 1
        assert mat["M_"]["endo_names"][states].tolist() == ["x", "x(-1)"]
        assert mat["oo_"]["endo_simul"][2, 1:] == approx(mat["oo_"]["endo_simul"][0, :-1])

    def test_names_keep_letters_beyond_ascii(self, tmp_path):
        mat = stored(tmp_path, AR1.replace("var x y", "var x (long_name='Inflación π') y") + SAMPLE)
        assert mat["M_"]["endo_names_long"][0] == "Inflación π"

    def test_options_are_stored(self, tmp_path):
        assert stored(tmp_path, AR1 + "stoch_simul(order=1, irf=7);")["options_"]["irf"] == 7


class TestFailures:
    def test_try_catches_a_failed_solve(self):
        statements = (
            "try\nstoch_simul(order=1);\ncatch\nset_param_value('phi', 0.5);\nend\nstoch_simul(order=1);"
        )
        assert results(FORWARD + statements)[-1]["moments"]["variance"]["y"] == approx(1)

    def test_resid_refuses_a_value_that_matlab_has_not_computed(self):
        with pytest.raises(dsgec.InputError, match="matlab-refused"):
            results(FORWARD + "set_param_value('phi', randn);\nresid;")

    def test_try_does_not_catch_a_refusal(self):
        with pytest.raises(dsgec.InputError, match="not supported"):
            results(FORWARD + "try\nidentification;\nend")

    def test_noprint_goes_on_with_a_warning(self):
        loop = "for v = [2 0.5]\nset_param_value('phi', v);\nstoch_simul(order=1, noprint);\nend"
        with warned() as warnings:
            failed, solved = dsgec.loads(FORWARD + loop).run()
        assert failed["failure"] == "indeterminate"
        assert failed["parameters"]["phi"] == 2
        assert solved["moments"]["variance"]["y"] == approx(1)
        assert [each.code for each in warnings] == ["failure-under-noprint"]

    def test_info_tells_the_file_why(self):
        statements = "stoch_simul(order=1, noprint);\nset_param_value('c', info(1));\nphi = 0.5; stoch_simul;"
        assert results(FORWARD + statements)[-1]["parameters"]["c"] == 4

    def test_a_file_with_nothing_to_go_on_to_still_fails(self):
        with pytest.raises(dsgec.StabilityError):
            results(FORWARD + "stoch_simul(order=1, noprint);")

    @pytest.mark.parametrize("expression", ["oo_.var(1)", "oo_.irfs.y_e(1)", "y_e(1)"])
    def test_an_earlier_result_does_not_pass_for_the_failed_commands(self, expression):
        statements = "phi = 0.5; stoch_simul(order=1, noprint); phi = 2; stoch_simul(order=1);\n"
        statements += f"set_param_value('phi', {expression} / 10);\nstoch_simul(order=1);"
        with pytest.raises(dsgec.InputError, match="matlab-refused"):
            results(FORWARD + statements)

    def test_a_path_does_not_start_from_a_failed_steady_state(self):
        text = "var y; varexo e; model; y = y(-1) + 1 + e; end; steady(noprint); simul(periods=2);"
        with pytest.raises(dsgec.SteadyStateError):
            results(text)

    def test_each_failed_pass_has_its_folder(self, tmp_path):
        loop = "for v = [2 3]\nset_param_value('phi', v);\nstoch_simul(order=1, noprint);\nend"
        assert "2 of 2 commands failed" in run_on(tmp_path, FORWARD + loop, "run").stderr
        assert read_json(tmp_path / "out/02_stoch_simul/failure.json")["parameters"]["phi"] == 3

    def test_a_refused_try_names_the_line_at_fault(self):
        with pytest.raises(dsgec.InputError, match=r"on line 6 dsgec does not have `oo_\.made_up`"):
            results(FORWARD + "phi = 0.5;\ntry\nv = oo_.made_up;\nstoch_simul(order=1);\nend")

    def test_a_caught_failure_leaves_no_earlier_response(self):
        statements = "phi = 0.5; stoch_simul(order=1); phi = 2;\ntry\nstoch_simul(order=1);\nend\n"
        with pytest.raises(dsgec.InputError, match="matlab-refused"):
            results(FORWARD + statements + "set_param_value('phi', y_e(1) / 10);\nstoch_simul(order=1);")

    @pytest.mark.parametrize("reader", ["rplot y;", "set_param_value('a', oo_.endo_simul(1, 1));\nsteady;"])
    def test_a_caught_failure_leaves_no_path(self, reader):
        text = """var y; varexo e; parameters a; a = 1; model; y^2 = a + e; end; initval; y = 1; end;
        simul(periods=2); shocks; var e; periods 1; values -5; end;\ntry\nsimul(periods=2);\nend\n"""
        with pytest.raises(dsgec.InputError):
            results(text + reader)


@pytest.mark.parametrize("method", ["perturbation", "perfect-foresight"])
def test_simulate_stores_its_steady_state_and_path_in_the_same_units(tmp_path, method):
    text = "var x; varexo e; model; x = 3 + e; end; stoch_simul(order=1, loglinear);"
    run_on(tmp_path, text, "simulate", "--periods", 2, "--method", method, "--mat")
    oo = scipy.io.loadmat(tmp_path / "out" / "results.mat", simplify_cells=True)["oo_"]
    assert oo["steady_state"] == approx(np.log(3))
    assert oo["endo_simul"] == approx(np.log([3, 3]))


def test_resid_keeps_the_parameters_of_the_block_in_every_job():
    text = """var y; varexo e; parameters s a; s = 1; a = 1; model; y = a*e; end; steady_state_model; s = 3; y = 0; end;
    resid; shocks; var e; stderr s; end; stoch_simul(order=1, irf=1);"""
    model = dsgec.loads(text)
    assert model.run()[-1]["irfs"]["e"]["y"] == approx([3])
    assert [model.with_parameters({"a": 2}).solve().irfs()["e"]["y"][0] for _ in range(3)] == approx([6] * 3)


def test_solve_carries_out_a_command_whose_result_the_file_reads():
    statements = "check;\nset_param_value('c', max(abs(oo_.dr.eigval)));\nstoch_simul(order=1);"
    assert dsgec.loads(AR1 + statements).solve().parameters["c"] == approx(0.5)


def test_offsets_into_the_rule_are_stored_only_where_they_fit(tmp_path):
    assert "nstatic" not in stored(tmp_path, AR1 + SAMPLE)["M_"]
    assert stored(tmp_path, AR1.replace("var x y", "var y x") + SAMPLE)["M_"]["nstatic"] == 1


def test_a_solved_path_has_its_status(tmp_path):
    assert stored(tmp_path, BOUNDED + "simul(periods=2);")["oo_"]["deterministic_simulation"]["status"] == 1


def test_a_resid_before_the_values_are_there_does_not_stop_the_file():
    text = """var y; varexo e; parameters a z; model; y = a*y(-1) + z + e; end;
    steady_state_model; y = 2; z = (1 - a)*y; end; resid; a = 0.8; stoch_simul(order=1, irf=0);"""
    assert results(text)[-1]["parameters"]["z"] == approx(0.4)
    with warned():
        assert dsgec.loads(text).solve().parameters["z"] == approx(0.4)
