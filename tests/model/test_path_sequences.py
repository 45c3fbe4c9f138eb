"""A path follows the statements before it: blocks that set only shocks, edits, and earlier paths."""

import pytest
from pytest import approx

import dsgec
from tests.helpers import run_on, warned
from tests.model.test_path_ends import BACKWARD, FORWARD, LEARN, path, table

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.ModelWarning")

BLOCK = "steady_state_model; k = 2 * a; end;"


@pytest.mark.parametrize(
    "solver", ["simul(periods = 3);", "extended_path(periods = 3);", LEARN.format(3, "")]
)
def test_an_initval_of_shocks_alone_leaves_the_variables_to_the_block(solver):
    assert path(BACKWARD + BLOCK + "initval; a = 1; end;" + solver)["k"] == approx([2, 2, 2])


def test_a_second_initval_keeps_the_firsts_variables():
    text = BACKWARD + BLOCK + "initval; k = 1; end; initval; a = 1; end; simul(periods = 2);"
    assert path(text)["k"] == approx([1.5, 1.75])


def test_a_start_that_follows_a_changed_parameter_is_warned_of():
    text = """var k; parameters a; a = 1; model; k = 0.5 * k(-1) + a; end;"""
    with warned() as diagnostics:
        assert path(text + BLOCK + "steady; a = 2; simul(periods = 2);")["k"] == approx([4, 4])
    assert [diagnostic.code for diagnostic in diagnostics] == ["steady-state-stale"]


def test_a_path_after_one_with_news_starts_from_the_new_steady_state(tmp_path):
    experiment = "initval; a = {}; end; steady;" + LEARN.format(2, "")
    run_on(tmp_path, BACKWARD + experiment.format(1) + experiment.format(3), "run", "--no-plots")
    (second,) = (tmp_path / "out").glob("04_*")
    assert table(second / "simulation.csv")[:, 1] == approx([6, 6])


def test_a_shocks_steady_state_is_that_of_the_last_steady():
    text = BACKWARD + "initval; a = 1; end; steady; initval; a = 0; k = STEADY_STATE(a); end;"
    assert path(text + "simul(periods = 2);")["k"] == approx([0.5, 0.25])


def test_a_shock_that_is_learnt_late_cannot_be_replaced():
    text = FORWARD + "shocks(learnt_in = 2); var a; periods 2; values 1; end;" + LEARN.format(3, "")
    with pytest.raises(dsgec.Error, match="replace `a` in period 2"):
        path(text, shocks={"a": [0, 0], "replaces_file_shocks": [1, 1]})


def test_longer_given_shocks_do_not_drop_an_edit_of_the_set_up():
    text = BACKWARD + "perfect_foresight_setup(periods = 2); oo_.exo_simul(2) = 1;\nperfect_foresight_solver;"
    with pytest.raises(dsgec.Error, match="--periods 3"):
        path(text, shocks={"a": [0, 0, 1]})
    assert path(text, shocks={"a": [0, 0, 1]}, periods=3)["k"] == approx([1, 0.5, 1.25])


def test_a_block_may_leave_a_multiplier_at_its_bound():
    text = """var i mu; varexo e; model; i = 1 + e + mu; [mcp = 'mu > 0'] i = 0.5; end;
    steady_state_model; i = 1; mu = 0; end; shocks; var e; periods 1; values -1; end;
    perfect_foresight_setup(periods = 2); perfect_foresight_solver(lmmcp);"""
    assert path(text)["mu"] == approx([0.5, 0])


def test_periods_that_news_adds_are_not_blamed_on_the_flag(tmp_path):
    news = "shocks(learnt_in = 2); var a; periods 2; values 1; end;"
    text = BACKWARD + news + LEARN.format(5, "(constant_simulation_length)")
    assert run_on(tmp_path, text, "simulate", "--periods", 4).stderr == ""


def test_longer_given_shocks_overrule_the_flag_with_news_too(tmp_path):
    shocks = tmp_path / "shocks.csv"
    shocks.write_text("a\n1\n0\n0\n0\n", encoding="utf-8")
    result = run_on(tmp_path, BACKWARD + LEARN.format(5, ""), "simulate", "--periods", 2, "--shocks", shocks)
    assert "the shocks set 4 periods" in result.stderr


@pytest.mark.parametrize("block", ["", BLOCK])
@pytest.mark.parametrize(("between", "expected"), [("", [1.5, 1.75]), ("steady;", [2, 2])])
def test_a_second_path_keeps_the_start_until_steady_replaces_it(tmp_path, block, between, expected):
    solver = "perfect_foresight_setup(periods = 2); perfect_foresight_solver(endval_steady);"
    text = BACKWARD + block + "initval; k = 1; a = 1; end;" + solver + between + solver
    run_on(tmp_path, text, "run", "--no-plots")
    second = max((tmp_path / "out").glob("*/simulation.csv"))
    assert table(second)[:, 1] == approx(expected)


def test_a_start_from_zeros_beside_a_block_is_warned_of():
    with warned() as diagnostics:
        result = path(BACKWARD + BLOCK + "initval; a = 1; end; endval; a = 1; end; simul(periods = 2);")
    assert result["k"] == approx([1, 1.5])
    assert ["every variable at 0" in diagnostic.cause for diagnostic in diagnostics] == [True]


def test_a_start_from_histval_is_not_called_stale():
    text = "var k; parameters a; a = 1; model; k = 0.5 * k(-1) + a; end;" + BLOCK
    with warned() as diagnostics:
        result = path(text + "steady; a = 2; histval; k(0) = 1; end; simul(periods = 1);")
    assert result["k"] == approx([2.5])
    assert not diagnostics


def test_the_extended_path_starts_from_initval_after_an_endval_of_shocks():
    text = BACKWARD + "initval; k = 1; a = 1; end; endval; a = 2; end; extended_path(periods = 2);"
    assert path(text)["k"] == approx([2.5, 3.25])


@pytest.mark.parametrize("end", ["", "endval; a = 1; end;"])
def test_the_same_news_gives_the_same_path_again(tmp_path, end):
    news = "initval; a = 1; end; steady;" + end + "endval(learnt_in = 2); a += 1; end;"
    run_on(tmp_path, BACKWARD + news + 3 * LEARN.format(3, ""), "run", "--no-plots")
    paths = [table(file)[:, 1] for file in (tmp_path / "out").glob("*/simulation.csv")]
    assert paths == 3 * [approx([2, 3, 3.5])]


def test_a_start_from_the_block_follows_the_parameters_in_a_second_path(tmp_path):
    text = """var k; varexo a; parameters r; r = 0.5; model; k = r * k(-1) + a; end;
    steady_state_model; k = a / (1 - r); end; initval; a = 1; end; endval(learnt_in = 2); a = 2; end;"""
    run_on(tmp_path, text + LEARN.format(3, "") + "r = 0.75;" + LEARN.format(3, ""), "run", "--no-plots")
    second = max((tmp_path / "out").glob("*/simulation.csv"))
    assert table(second)[:, 1] == approx([4, 5, 5.75])
