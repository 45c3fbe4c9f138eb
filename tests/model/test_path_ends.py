"""A path starts, ends and lasts as the file says, and a failure names its cause."""

import numpy as np
import pytest
from pytest import approx

import dsgec
from tests.helpers import failure, read_json, run_on, warned

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.ModelWarning")

BACKWARD = "var k; varexo a; model; k = 0.5 * k(-1) + a; end;\n"
FORWARD = "var p; varexo a; model; p = 0.5 * p(+1) + a; end;\n"
LEARN = "perfect_foresight_with_expectation_errors_setup(periods = {}); perfect_foresight_with_expectation_errors_solver{};"


def path(text, **options):
    return dsgec.loads(text).simulate(**options)


def table(file):
    return np.loadtxt(file, delimiter=",", skiprows=1, ndmin=2)


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("initval; a = 1; k = 1; end;", [1.5, 1.75, 1.875]),
        ("initval; a = 1; k = 1; end; steady;", [2, 2, 2]),
        ("initval; a = 1; k = 1; end; endval; a = 2; end; steady;", [2.5, 3.25, 3.625]),
    ],
)
def test_initval_is_the_start_beside_a_block(statements, expected):
    text = BACKWARD + "steady_state_model; k = 2 * a; end;" + statements + "simul(periods = 3);"
    assert path(text)["k"] == approx(expected)


def test_endval_is_the_end_beside_a_block_with_a_warning():
    text = FORWARD + "steady_state_model; p = 2 * a; end; endval; a = 1; p = 10; end; simul(periods = 3);"
    with warned() as diagnostics:
        assert path(text)["p"] == approx([3, 4, 6])
    assert "uses this `endval` as it stands" in str(diagnostics[0])


def test_a_block_alone_gives_both_ends():
    text = "var p; model; p = 0.5 * p(+1) + 1; end; steady_state_model; p = 2; end; simul(periods = 2);"
    assert path(text)["p"] == approx([2, 2])


@pytest.mark.parametrize(("steady", "expected"), [("", [1.5, 1.75, 1.875]), ("steady;", [2, 2, 2])])
def test_extended_path_starts_from_initval(steady, expected):
    text = BACKWARD + f"initval; a = 1; k = 1; end; {steady} extended_path(periods = 3);"
    assert path(text)["k"] == approx(expected)


@pytest.mark.parametrize(
    "start",
    [
        "histval; k(0) = 0.9 * STEADY_STATE(k); end;",
        "initval; k = 0; k = 0.9 * STEADY_STATE(k); end;",
        "initval; k = 7; end; parameters usual; usual = STEADY_STATE(k^2); histval; k(0) = 0.45 * usual; end;",
    ],
)
def test_steady_state_outside_the_model_is_that_of_the_last_steady(start):
    text = BACKWARD + "initval; a = 1; end; steady;" + start + "simul(periods = 3);"
    assert path(text)["k"] == approx([1.9, 1.95, 1.975])


def test_expectation_errors_end_at_the_terminal_steady_state():
    news = "endval; a = 1; end; shocks(learnt_in = 3); var a; periods 3; values 2; end;"
    assert path(FORWARD + news + LEARN.format(4, ""))["p"] == approx([2, 2, 3, 2])


def test_a_constant_simulation_length_lengthens_the_path():
    news = "shocks(learnt_in = 4); var a; periods 4; values 1; end;"
    series = path(BACKWARD + news + LEARN.format(5, "(constant_simulation_length)"))
    assert series["k"] == approx([0, 0, 0, 1, 0.5, 0.25, 0.125, 0.0625])


def test_later_commands_see_the_terminal_values_that_were_learnt(tmp_path):
    text = FORWARD + "endval(learnt_in = 2); a = 1; end;" + LEARN.format(6, "") + "steady;"
    assert run_on(tmp_path, text, "run", "--no-plots").exit_code == 0
    assert read_json(tmp_path / "out/02_steady/steady.json")["steady_state"] == approx({"p": 2})


@pytest.mark.parametrize(("periods", "length"), [(None, 60), (80, 80)])
def test_given_shocks_never_shorten_the_horizon(periods, length):
    text = "var p x; varexo e; model; p = 0.5 * p(+1) + x; x = 0.9 * x(-1) + e; end; simul(periods = 60);"
    series = path(text, periods=periods, shocks={"e": [1]})
    assert len(series["p"]) == length
    assert series["p"][0] == approx(1 / (1 - 0.5 * 0.9))


def test_given_shocks_add_to_the_files():
    text = BACKWARD + "shocks; var a; periods 1:2; values 1; end; simul(periods = 3);"
    assert path(text, shocks={"a": [1]})["k"] == approx([2, 2, 1])


RANDOM = "shocks; var a; stderr 0.1; end;"
KNOWN = "shocks; var a; periods 2; values 3; end;"
NEWS = "shocks(learnt_in = 3); var a; periods 4; add 1; end; endval(learnt_in = 4); a *= 2; end;"


@pytest.mark.parametrize(
    "statements",
    [
        RANDOM + "stoch_simul(order = 2, periods = 5);",
        RANDOM + "extended_path(periods = 5);",
        KNOWN + "simul(periods = 5);",
        "endval; a = 2; end; steady;" + KNOWN + "simul(periods = 5);",
        KNOWN + NEWS + LEARN.format(5, ""),
        KNOWN + NEWS + LEARN.format(5, "(constant_simulation_length)"),
    ],
)
def test_the_shocks_that_are_written_give_the_same_path(tmp_path, statements):
    text = "var y; varexo a; model; y = 0.3 * y(-1) + 0.3 * y(+1) + a^2; end; initval; a = 1; end; steady;"
    run_on(tmp_path, text + statements, "simulate")
    first = (tmp_path / "out").rename(tmp_path / "first")
    assert run_on(tmp_path, text + statements, "simulate", "--shocks", first / "shocks.csv").exit_code == 0
    assert table(tmp_path / "out/simulation.csv") == approx(table(first / "simulation.csv"), rel=1e-12)


def test_the_dropped_periods_shocks_are_written_too(tmp_path):
    run_on(tmp_path, BACKWARD + RANDOM, "simulate", "--periods", 3, "--drop", 4)
    first = (tmp_path / "out").rename(tmp_path / "first")
    run_on(tmp_path, BACKWARD + RANDOM, "simulate", "--shocks", first / "shocks_with_dropped.csv")
    assert table(tmp_path / "out/simulation.csv")[4:, 1] == approx(table(first / "simulation.csv")[:, 1])


@pytest.mark.parametrize("condition", ["b < 0.5 * q", "b < half", "b < 0.5 + 0.5 * e", "b < limit"])
def test_a_bound_moves_with_variables_and_shocks(condition):
    text = f"""var b q half; varexo e;
    model; # limit = q / 2; q = 1 + e; half = q / 2; [mcp = '{condition}'] b = 1; end;
    initval; q = 1; b = 0.5; end; shocks; var e; periods 2 3; values -0.8 2; end; simul(periods = 3, lmmcp);"""
    assert path(text)["b"] == approx([0.5, 0.1, 1])


def test_of_two_variables_the_first_is_the_one_that_is_bounded():
    text = """var r floor; varexo e; model; r = 1 _|_ r > floor; floor = e; end;
    shocks; var e; periods 2; values 3; end; simul(periods = 3, lmmcp);"""
    assert path(text)["r"] == approx([1, 3, 1])


def test_extended_perturbation_keeps_to_a_bound():
    text = """var x r; varexo e; model; x = 0.5 * x(-1) + e; r = 2 - exp(x(+1)) _|_ r > 0.8; end;
    shocks; var e; stderr 0.5; end;"""
    series = path(text, method="extended-perturbation", order=2, shocks={"e": [1, 0, 0]})
    assert series["r"].min() == 0.8


def test_a_lead_with_no_weight_leaves_a_plain_recursion():
    text = """var x; parameters s; s = 0; model; x = 3.8 * x(-1) * (1 - x(-1)) + s * x(+1); end;
    initval; x = 0.1; end; simul(periods = 40);"""
    expected = [0.1]
    for _ in range(40):
        expected.append(3.8 * expected[-1] * (1 - expected[-1]))
    assert path(text)["x"] == approx(expected[1:], rel=1e-6)


def test_a_shock_to_a_minute_variable_is_not_lost():
    text = """var w; varexo e; model; w = 1e-31 * exp(e) * (w(+1) / 1e-31)^0.5; end; initval; w = 1e-31; end;
    shocks; var e; periods 2; values 1; end; simul(periods = 3);"""
    assert path(text)["w"] == approx(1e-31 * np.exp([0.5, 1, 0]), rel=1e-10, abs=0)


def test_a_pole_is_not_taken_for_a_path():
    text = "var n; model; 1 / (1 - n) = 2; end; initval; n = 1 - 1e-15; end; simul(periods = 2);"
    try:
        assert path(text)["n"] == approx([0.5, 0.5])
    except dsgec.PathError as refusal:
        assert "is off by 1e+15" in str(refusal)


@pytest.mark.parametrize("lead", ["", "+ 0.5 * g(+1)"])
def test_a_log_that_goes_negative_is_named(lead):
    text = f"""var y g; varexo e; model; y = 0.5 * y(-1) + 1 + e; g = log(y) {lead}; end;
    initval; y = 2; end; shocks; var e; periods 2; values -9; end; simul(periods = 6);"""
    message = str(failure(text, "simulate"))
    assert "in period 2, equation 2 (line 1) has no finite value" in message
    assert "`log(y)` is nan: its argument is negative (-7)" in message
    assert "smaller" not in message


def test_a_bounded_equation_with_its_sides_swapped_is_named():
    text = """var y p i; varexo rn;
    model; y = y(+1) - (i - p(+1) - rn); p = 0.99 * p(+1) + 0.1 * y; [mcp = 'i > -0.01'] {}; end;
    shocks; var rn; periods 1:4; values -0.02; end; simul(periods = 20, lmmcp);"""
    assert "the two sides of this equation are swapped" in str(
        failure(text.format("5*p + y = 0"), "simulate")
    )
    assert path(text.format("0 = 5*p + y"))["i"][0] == approx(-0.01)


def test_bounds_that_cross_are_named():
    text = """var b; varexo e; model; b = 0.5 _|_ 0 < b < 1 + e; end;
    shocks; var e; periods 2; values -3; end; simul(periods = 3, lmmcp);"""
    assert "in period 2, equation 1 (line 1) has bounds that cross" in str(failure(text, "simulate"))
