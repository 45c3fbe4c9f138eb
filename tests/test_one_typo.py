"""One slip gives one message, which names the slip."""

import re

import pytest

import dsgec
from tests.helpers import edited, failure, warned

MODEL = """\
var output $y$ capital;
varexo eps_a eps_g;
parameters alpha saving phi_pi;
alpha = 0.3; phi_pi = 1; saving = 0.2;
model;
[name='production']
output = phi_pi*exp(eps_a)*capital(-1)^alpha;
capital = saving*exp(eps_g)*output;
end;
steady_state_model;
capital = (saving*phi_pi)^(1/(1-alpha));
output = phi_pi*capital^alpha*capital/capital;
end;
shocks;
var eps_a; stderr 0.01;
var eps_g = 0.01;
end;
steady;
stoch_simul(order=1, irf=4);
"""


def messages(text):
    """The warnings and errors of solving this model."""
    errors = ()
    with warned() as warnings:
        try:
            dsgec.loads(text).solve()
        except dsgec.Error as refusal:
            errors = refusal.diagnostics
    return [*warnings, *errors]


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("phi_pi = 1;", "phipi = 1;", 4, "did you mean `phi_pi`?"),
        ("alpha = 0.3;", "alhpa = 0.3;", 4, "did you mean `alpha`?"),
        ("phi_pi = 1;", "phi_pi == 1;", 4, "`=` is missing"),
        ("phi_pi = 1;", "phi_pi 1;", 4, "`=` is missing"),
        ("alpha = 0.3;", "size = 2; alpha = 0.3;", 4, "`size` is not declared, so the rest of its line"),
        ("var output", "output", 1, "no keyword stands before them"),
        ("var output", "var otput", 1, "did you mean `output`?"),
        ("varexo eps_a", "varexo es_a", 2, "did you mean `eps_a`?"),
        ("eps_a eps_g;", "eps_a eps_g:", 2, "`:` in place of its semicolon"),
        ("saving phi_pi;", "saving phi_pi,", 3, "`,` in place of its semicolon"),
        ("saving phi_pi;", "saving phi_pi\npredetermined_variables capital;", 3, "lacks its semicolon"),
        ("saving = 0.2;", "saving = 0.2:", 4, "`:` in place of its semicolon"),
        ("\nmodel;", "\nmodel[linear];", 5, "options go in parentheses"),
        ("'production']", "'production'", 6, "this bracket is never closed"),
        ("*output;\nend;", "*output;\nedn;", 9, "did you mean `end`?"),
        ("*output;\nend;", "*output,\nend;", 8, "`,` in place of its semicolon"),
        ("capital = (saving", "captal = (saving", 11, "did you mean `capital`?"),
        ("shocks;", "shoks;", 14, "did you mean `shocks`?"),
        ("eps_g = 0.01;", "eps_g; periods 1; values 1", 16, "lacks its semicolon"),
        ("0.01;\nend;", "0.01;\nvarobs output;", 14, "has no `end;`"),
    ],
)
def test_a_slip_is_named(old, new, line, words):
    (message,) = messages(edited(MODEL, old, new))
    assert message.location.line == line
    assert words in str(message)


def test_no_single_typo_gives_two_errors():
    cascades = []
    for token in re.finditer(r"\w+|\S", MODEL):
        word = token[0]
        for typo in ["", ",", ":"] if word == ";" else ["", word[:1] + word[2:]]:
            text = MODEL[: token.start()] + typo + MODEL[token.end() :]
            errors = [str(message) for message in messages(text) if message.severity == "error"]
            if len(errors) > 1:
                cascades.append(errors)
    assert cascades == []


def test_a_comparison_in_place_of_an_assignment_is_one_error():
    (message,) = messages("var y; parameters a beta c;\na = 1; beta == 2; c = 3;\nmodel; y = a*beta*c; end;")
    assert "write `beta = ...;`" in str(message)


def test_a_typo_in_a_macro_loop_is_one_error():
    (message,) = messages("var y1 y2; model;\n@#for j in 1:2\ny@{j} = 0.5*yy@{j}(-1);\n@#endfor\nend;")
    assert "did you mean `y1`?" in str(message)


def test_a_misspelt_variable_that_the_closed_form_never_uses_is_pointed_out():
    first = messages(edited(MODEL, "output = phi_pi*capital", "otput = phi_pi*capital"))[0]
    assert "did you mean `output`?" in str(first)


@pytest.mark.parametrize("term", ["y(-@{j})", "y(-@{j + 1})", "y_@{j}"])
def test_a_range_in_brackets_is_blamed_for_what_it_breaks(term):
    (message,) = messages(f"var y; model; y = 1\n@#for j in [1:3]\n + 0.1*{term}\n@#endfor\n; end;")
    assert message.severity == "error"
    assert message.location.line == 2
    assert "`[1:3]` is an array holding one array" in message.cause
    assert "write `1:3`" in message.hint


def test_a_range_in_brackets_that_breaks_nothing_gives_a_warning():
    (message,) = messages("var y; model; y = 1\n@#if 2 in [1:3]\n + 1\n@#endif\n; end;")
    assert message.code == "macro-nested-range"


def test_an_array_written_into_an_equation_is_named():
    refusal = failure("@#define v = [1, 3]\nvar y; model; y = @{v}; end;")
    assert "is the array `[1, 3]`" in str(refusal)


@pytest.mark.parametrize(
    ("is_predetermined", "equations", "advice"),
    [
        (True, "k = 0.5*k(-1) + e; y = k;", "`k` is predetermined but never written `k(+1)`"),
        (True, "k = e; y = 0.5*y(+1) + k;", "`k` is predetermined but never written `k(+1)`"),
        (True, "k = 0.5*k(-1) + e; y = k(+1);", "`k(-1)` is two periods old"),
        (True, "k(+2) = 0.5*k(+1) + e; y = k(+1);", "write `k(+1)` for `k(+2)`"),
        (True, "k(+1) = 1.5*k + 0.1*k(-1) + e; y = k;", "explodes by itself"),
        (False, "k(-1) = 0.5*k(-2) + e; y = k(-1);", "`k` enters only with a lag"),
    ],
)
def test_a_stock_with_wrong_dates_is_named(is_predetermined, equations, advice):
    declaration = "predetermined_variables k;" if is_predetermined else ""
    assert advice in str(failure(f"var k y; varexo e; {declaration} model; {equations} end;"))


def test_a_local_that_looks_like_end_is_no_typo():
    text = "var y; model; # en = y - 2; en; end;"
    assert dsgec.loads(text).steady_state()["y"] == 2


def test_a_use_of_a_removed_variable_blames_the_removal():
    text = "var y w; model; y = 1; [name = 'W'] w = y; end; model_remove('W'); stoch_simul w;"
    with pytest.raises(dsgec.InputError, match="`model_remove` or `var_remove` has taken it out"):
        dsgec.loads(text).solve()
