"""Dynare 6's edits of a model, and rules that Dynare's manual leaves out."""

import pytest

import dsgec
from tests.helpers import failure, read_json, run_on, warned

MODEL = """\
var y x; parameters a; a = 2;
model;
[name='one', group='g'] y = a;
[name='two', group='g', kind='k'] x = 3*y;
end;
"""


def steady_state(text):
    with warned():
        return dict(dsgec.loads(text).solve().steady_state)


@pytest.mark.parametrize(
    "selection",
    [
        "'two'",
        '"two"',
        "kind='k'",
        "[name='two']",
        "[group='g', kind='k']",
        "[ group = 'g', kind = 'k' ], 'two'",
    ],
)
def test_each_way_to_select_an_equation(selection):
    assert steady_state(f"{MODEL} model_remove({selection});") == pytest.approx({"y": 2})
    assert steady_state(f"{MODEL} model_replace({selection}); x = 5*y; end;")["x"] == pytest.approx(10)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ("model_remove([name='one', kind='k']);", "no equation has all of these tags"),
        ("model_remove([name='two', kind='kk']);", "did you mean `k`?"),
        ("model_remove;", "not a list of equations' tags"),
        ("model_remove();", "not a list of equations' tags"),
        ("model; [name='p', endogenous='a'] 0 = y; end; model_remove('p');", "`a` is a parameter"),
        ("parameters b; b = 1; a = b; var_remove b;", "`var_remove` drops it"),
    ],
)
def test_a_wrong_edit_is_refused(edit, words):
    assert words in str(failure(MODEL + edit))


def test_a_name_tag_wins_over_a_left_side():
    text = "var y x; model; y = 1; [name='y'] x = 2; end; model_replace('y'); x = 3; end;"
    assert steady_state(text) == pytest.approx({"y": 1, "x": 3})


@pytest.mark.parametrize(
    "rest", ["change_type(parameters) y; y = 4;", "change_type(var) y; model; y = 4; end;"]
)
def test_a_variable_changes_type_after_its_equation_is_removed(rest):
    assert steady_state(f"{MODEL} model_remove('one'); {rest}")["x"] == pytest.approx(12)


def test_a_removed_variable_is_a_helper_in_the_closed_form():
    text = MODEL + "steady_state_model; x = 3*a; y = x/3; end; model_remove('two');"
    assert steady_state(text) == pytest.approx({"y": 2})


def test_the_options_of_a_repeated_declaration_count():
    assert "LOG_y" in steady_state(MODEL + "var(log) y;")


def test_a_complementarity_sign_needs_no_spaces():
    assert steady_state(MODEL.replace("3*y;", "3*y_|_x>0;"))["x"] == pytest.approx(6)


def test_a_solve_without_an_order_is_of_order_two_whatever_came_before(tmp_path):
    text = "var y; varexo e; model; y = exp(e); end; shocks; var e = 0.02; end;\n"
    text += "options_.order = 1;\nstoch_simul(order=1, irf=0);\nstoch_simul(irf=0);\n"
    run_on(tmp_path, text, "run")
    assert read_json(tmp_path / "out" / "02_stoch_simul" / "results.json")["order"] == 2
