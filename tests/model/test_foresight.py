"""Perfect-foresight files, against an asset price whose path is a discounted sum."""

import numpy as np
import pytest
from pytest import approx

import dsgec
from tests.helpers import edited, failure, warned

T = 12
SOLVE = f"perfect_foresight_setup(periods = {T}); perfect_foresight_solver;"
LEARN = SOLVE.replace("foresight_", "foresight_with_expectation_errors_")
MODEL = """var p s; varexo d; parameters b; b = 0.5;
model; p = b * p(+1) + d; s = d(-2); end;
initval; d = 1; end; steady;
"""

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.ModelWarning")


def price(dividends, forever=1.0):
    padded = [*dividends, *[forever] * 100]
    return np.array([sum(0.5**k * d for k, d in enumerate(padded[t:])) for t in range(T)])


def path(statements, solve=SOLVE, model=MODEL):
    return dsgec.loads(model + statements + solve).simulate()


@pytest.mark.parametrize(
    ("statements", "dividends", "forever"),
    [
        ("shocks; var d; periods 2:3, 5; values 2 (-b); end;", [1, 2, 2, 1, -0.5], 1),
        ("v = [3; 4];\nshocks; var d; periods 1:2; values (v / 2); end;", [1.5, 2], 1),
        ("endval; d = 2; end; steady;", [], 2),
        ("endval; d = 2; end; steady; mshocks; var d; periods 2; values 3; end;", [2, 6], 2),
        (
            "endval; d = 2; end; steady; mshocks(relative_to_initval); var d; periods 2; values 3; end;",
            [2, 3],
            2,
        ),
        (
            "shocks; var d; periods 1; values 5; end; shocks(overwrite); var d; periods 2; values 3; end;",
            [1, 3],
            1,
        ),
    ],
)
def test_known_shocks(statements, dividends, forever):
    series = path(statements)
    assert series["p"] == approx(price(dividends, forever))
    assert series["s"] == approx([1, 1, *dividends, *[forever] * T][:T])


def test_the_solver_can_find_the_terminal_steady_state():
    assert path("endval; d = 2; end;", SOLVE.replace("(p", "(endval_steady, p"))["p"] == approx(price([], 2))


def test_differentiated_leads_end_flat():
    model = edited(MODEL, "model;", "model(differentiate_forward_vars);")
    assert path("endval; d = 2; end;", model=model)["p"] == approx(price([], 2))


def test_histval_sets_lagged_shocks_and_zeroes_the_rest():
    assert path("histval; d(-1) = 9; end;")["s"][:3] == approx([9, 0, 1])


def test_a_long_lead_in_a_nonlinear_term_sees_the_whole_path():
    model = edited(MODEL, "d(-2)", "exp(d(+3) - d(-2))")
    dividends = np.r_[1, 1, np.linspace(0.1, 0.9, T), 1, 1, 1]
    series = path(
        f"v = linspace(0.1, 0.9, {T});\nshocks; var d; periods 1:{T}; values (v); end;", model=model
    )
    assert series["s"] == approx(np.exp(dividends[5:] - dividends[:-5]))


def test_news_moves_the_price_only_once_it_is_heard():
    news = """shocks; var d; periods 6; values 2; end;
    shocks(learnt_in = 3); var d; periods 6; add 1; end;
    shocks(learnt_in = 5); var d; periods 6; multiply 2; end;
    endval(learnt_in = 8); d *= 3; end;"""
    beliefs = [price([1] * 5 + [d]) for d in (2, 3, 6)]
    assert path(news, LEARN)["p"] == approx([*beliefs[0][:2], *beliefs[1][2:4], *beliefs[2][4:7], *[6] * 5])
    assert "needs the solver for expectation errors" in str(failure(MODEL + news + SOLVE, "simulate"))


@pytest.mark.parametrize(
    "equation", ["[mcp = 's > 0.5'] s = d;", "s = d ⟂ s > b;", "s = d _|_ b < s < 9;", "s = max(b, d);"]
)
def test_bounds(equation):
    model = edited(MODEL, "s = d(-2);", equation)
    shocks = "shocks; var d; periods 2; values -1; end;"
    assert path(shocks, SOLVE.replace("solver", "solver(lmmcp)"), model)["s"][:3] == approx([1, 0.5, 1])


def test_as_in_dynare_a_bound_needs_lmmcp():
    with warned() as diagnostics:
        paths = path(
            "shocks; var d; periods 2; values -1; end;", model=edited(MODEL, "s = d(-2);", "s = d ⟂ s > 0;")
        )
    assert paths["s"][1] == approx(-1)
    assert "s passes its bound" in str(diagnostics[-1])


def test_paths_and_history_from_files(tmp_path):
    dividends = [7, 8, *np.linspace(1, 2, T), 1]
    rows = "".join(f"{2000 + i}Y,2,0,{d}\n" for i, d in enumerate(dividends))
    (tmp_path / "paths.csv").write_text("date,p,s,d\n" + rows, "utf-8")
    (tmp_path / "past.csv").write_text("d\n3\n4\n", "utf-8")

    def from_file(statements):
        (tmp_path / "m.mod").write_text(MODEL + statements + SOLVE, "utf-8")
        return dsgec.load(tmp_path / "m.mod").simulate()

    series = from_file("initval_file(datafile = paths.csv, first_simulation_period = 2002Y);")
    assert series["p"] == approx(price(dividends[2:]))
    assert series["s"] == approx(dividends[:T])
    assert from_file("histval_file(datafile = 'past.csv');")["s"][:3] == approx([3, 4, 1])
    with pytest.raises(dsgec.InputError, match="needs 15 values of"):
        from_file("initval_file(datafile = paths, first_obs = 2);")


def test_the_caller_can_change_the_length_and_add_shocks():
    model = dsgec.loads(MODEL + SOLVE)
    assert len(model.simulate(30)["p"]) == 30
    assert model.simulate(shocks={"d": [0, 1] + [0] * (T - 2)})["p"] == approx(price([1, 2]))


def test_another_method_does_not_set_the_path_up():
    model = dsgec.loads(MODEL + "shocks; var d; periods 9; values 2; end;" + SOLVE)
    assert model.simulate(3, method="perturbation")["p"] == approx([2, 2, 2])


def test_matlab_can_edit_the_prepared_shocks_or_is_refused():
    solve = SOLVE.replace("; ", ";\noo_.exo_simul(2, 1) = 5;\n")
    assert path("", solve, edited(MODEL, "d(-2)", "d"))["p"] == approx(price([1, 5]))
    with_auxiliaries = solve.replace("exo_simul(2", "endo_simul(2")
    assert failure(MODEL + with_auxiliaries, "simulate").code == "matlab-refused"


def test_a_path_that_does_not_exist_is_an_error():
    text = edited(MODEL, "d(-2)", "log(d)") + "shocks; var d; periods 4; values -1; end;" + SOLVE
    error = failure(text, "simulate")
    assert error.exit_status == 6
    assert "period 4" in str(error)
    assert "line 2" in str(error)


def test_matlab_can_set_the_shocks_of_a_model_with_long_lags():
    series = path("", SOLVE.replace("; ", ";\noo_.exo_simul(3) = 5;\n"))
    assert series["p"] == approx(price([1, 5]))
    assert series["s"][:5] == approx([1, 1, 1, 5, 1])


def test_a_change_to_dynares_copy_of_the_initial_values_is_refused():
    error = failure(MODEL + "endval; d = 2; end; steady;\nys0_(1) = 3;\n" + SOLVE, "simulate")
    assert error.code == "matlab-refused"
    assert error.diagnostics[0].location.line == 5


@pytest.mark.parametrize(("history", "first"), [("", 2), ("histval; d(0) = 1; end;", 0)])
def test_histval_sets_earlier_expectations_to_zero_with_all_else_that_it_leaves_out(history, first):
    series = path(history, model=edited(MODEL, "d(-2)", "EXPECTATION(-1)(p)"))
    assert series["s"][:3] == approx([first, 2, 2])
