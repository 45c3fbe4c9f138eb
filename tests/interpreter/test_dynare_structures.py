"""`M_`, `oo_` and Dynare's small routines. The values of `M_` are those that Dynare 5.3 shows."""

import numpy as np
import pytest

from dsgec.diagnostics import ignore
from dsgec.interpreter import program
from dsgec.interpreter.job import Job
from dsgec.interpreter.overrides import Overrides
from dsgec.matlab import Unknown
from dsgec.runner import jobs
from dsgec.runner.runner import Runner
from dsgec.syntax.source import TextFile

PATH = "perfect_foresight_setup(periods=6);\n"
RESPONSES = "shocks; var e = 1; end; stoch_simul(order=1, irf=3);\n"


def after(equation, statements):
    """The session that has carried out a model with this equation for y."""
    text = "var y x_1 (long_name='other'); varexo e u; parameters a; a = 0.5;\n"
    text += f"model; {equation} x_1 = u; end;\n{statements}"
    read = program.read(program.Origin(TextFile("m.mod", text), None), ignore)
    runner = Runner(Job(read, {}, Overrides(), ignore))
    jobs.run(runner)
    return runner.session


def seen(equation, statements, expression):
    return after(equation, f"{statements}\nresult = {expression};").workspace.get("result")


@pytest.mark.parametrize(
    ("equation", "lag", "lead"),
    [
        ("y = e;", 0, 0),
        ("y = a*y(-3) + e;", 1, 0),
        ("y = a*y(+3) + e;", 0, 1),
        ("y = e(-2);", 1, 0),
        ("y = e(+1);", 0, 1),
        ("y = diff(x_1) + e;", 1, 0),
        ("y = EXPECTATION(-2)(x_1(+1)) + e;", 1, 1),
    ],
)
def test_the_reach_of_the_model_and_the_rows_of_the_shocks(equation, lag, lead):
    fields = "[M_.maximum_lag M_.maximum_lead M_.maximum_endo_lag M_.maximum_exo_lag rows(oo_.exo_simul)]"
    assert seen(equation, PATH, fields).tolist() == [[lag, lead, lag, 0, lag + 6 + lead]]


@pytest.mark.parametrize(
    ("equation", "path"),
    [
        ("y = e;", [1, 0, 0, 0, 0, 0]),
        ("y = a*y(-1) + e;", 0.5 ** np.arange(6)),
        ("y = a*y(-3) + e(-2);", [0, 0, 1, 0, 0, 0.5]),
    ],
)
def test_period_one_follows_the_longest_lag(equation, path):
    statements = PATH + "oo_.exo_simul(M_.maximum_lag + 1, 1) = 1;\nperfect_foresight_solver;\n"
    statements += "send_endogenous_variables_to_workspace;"
    np.testing.assert_allclose(seen(equation, statements, "y(M_.maximum_lag + (1:6))"), [path], atol=1e-12)


@pytest.mark.parametrize(
    ("equation", "expression", "expected"),
    [
        ("y = a*y(-3) + e;", "M_.endo_nbr", 4),
        ("y = a*y(-3) + e;", "M_.orig_endo_nbr", 2),
        ("y = e(-2);", "M_.nspred", 2),
        ("y = a*y(+1) + e;", "M_.nfwrd", 1),
        ("y = a*y(-3) + e(+2);", "M_.orig_maximum_lag", 3),
        ("y = a*y(-3) + e(+2);", "M_.orig_maximum_endo_lead", 0),
        ("y = e;", "M_.exo_det_nbr", 0),
        ("y = e;", "M_.endo_names_long{2}", "other"),
        ("y = e;", "M_.endo_names_tex{2}", r"x\_1"),
        ("y = e;", "M_.exo_names_long{1}", "e"),
    ],
)
def test_field(equation, expression, expected):
    assert seen(equation, "", expression) == expected


@pytest.mark.parametrize(
    ("equation", "statements", "expression"),
    [
        ("y = diff(x_1) + e;", "", "M_.endo_nbr"),
        ("y = a*y(+2) + e;", "", "M_.nfwrd"),
        ("y = a*y(-2) + e(-1);", "", "oo_.steady_state(3)"),
        ("y = e;", "M_.endo_names_long{1} = 'new';", "M_.endo_names_long{1}"),
        ("y = y(-1) + 1 + e;", "", "get_mean('y')"),
        ("y = e;", RESPONSES, "get_irf('e', 'y')"),
        ("y = e;", "send_exogenous_variables_to_workspace;", "e"),
        ("y = a*y(-1) + e;", RESPONSES, "oo_.dr.ghx"),  # Dynare puts the static x_1 first.
    ],
)
def test_what_may_differ_from_dynare_is_unknown(equation, statements, expression):
    assert isinstance(seen(equation, statements, expression), Unknown)


def test_get_mean_is_the_steady_state_at_the_current_parameters():
    statements = "steady;\na = 0.75;"
    values = seen("y = a*y(-1) + 1 + e;", statements, "[get_mean('y', 'x_1'); oo_.steady_state(1)]")
    np.testing.assert_allclose(values, [[4], [0], [2]])


def test_get_mean_keeps_no_parameter_of_the_closed_form():
    statements = "steady_state_model; a = 3; y = a; end;\nm = get_mean('y');"
    assert seen("y = a + e;", statements, "[m M_.params(1)]").tolist() == [[3, 0.5]]


def test_responses_are_sent_again():
    values = seen("y = a*y(-1) + e;", RESPONSES + "y_e = 0;\nsend_irfs_to_workspace;", "y_e")
    np.testing.assert_allclose(values, [[1], [0.5], [0.25]])


def test_shocks_are_sent():
    statements = "shocks; var e; periods 2; values 3; end;" + PATH + "send_exogenous_variables_to_workspace;"
    assert seen("y = e;", statements, "e(2)") == 3


@pytest.mark.parametrize(
    "routine",
    [
        "send_irfs_to_workspace",
        "send_endogenous_variables_to_workspace()",
        "send_exogenous_variables_to_workspace",
        "display_parameter_values",
        "disp_steady_state(M_, oo_)",
        "m = get_mean('y')",
        "get_mean('y')",
        "get_irf('e', 'y')",
    ],
)
def test_a_routine_that_copies_or_prints_spoils_no_result(routine):
    statements = f"{RESPONSES}{routine};\na = 0.9;\n{RESPONSES}"
    assert seen("y = a*y(-1) + e;", statements, "oo_.var(1, 1)") == pytest.approx(1 / (1 - 0.81))
