"""The text, line and exit status of each diagnostic about a model file."""

import re
from pathlib import Path

import pytest

import dsgec
from dsgec.diagnostics.catalog import areas, entries
from tests.helpers import SMALL, edited, failure, warned

ROOT = Path(__file__).parent.parent
RULE = "y = beta * y(+1) + x;"
SHOCKS = "shocks;"
SOLVE = "stoch_simul(order = 1, irf = 8);"


def block(name, body):
    return SHOCKS, f"{name}; {body} end; shocks;"


# The code, the line, a part of the message, and the edits to SMALL.
ERRORS = [
    ("missing-semicolon", 1, "add `;` here", "var x y;", "var x y"),
    ("missing-semicolon", 3, "lacks its semicolon", "rho beta;", "rho beta"),
    ("missing-semicolon", 4, "lacks its semicolon", "0.5;", "0.5"),
    ("missing-semicolon", 4, "`%` starts a comment", "0.5;", "50%;"),
    ("missing-semicolon", 5, "lacks its semicolon", "0.9;", "0.9"),
    ("missing-semicolon", 6, "lacks its semicolon", "model;", "model"),
    ("missing-semicolon", 7, "lacks its semicolon", "+ e;", "+ e"),
    ("missing-semicolon", 7, "lacks its semicolon", "+ e;", "+ e", "y = beta", "(y) = beta"),
    ("missing-semicolon", 8, "lacks its semicolon", "+ x;", "+ x"),
    ("missing-semicolon", 8, "lacks its semicolon", "+ x;\nend;", "+ x end;\n"),
    ("missing-semicolon", 9, "lacks its semicolon", "end;\nshocks", "end\nshocks"),
    ("missing-semicolon", 11, "lacks its semicolon", "var e; stderr", "var e stderr"),
    ("missing-semicolon", 11, "lacks its semicolon", "0.1;", "0.1"),
    ("missing-semicolon", 10, "lacks its semicolon", *block("initval", "x = 1\ny = 2;")),
    ("missing-semicolon", 10, "lacks its semicolon", *block("initval", "x = 1 y = 2;")),
    ("missing-semicolon", 13, "lacks its semicolon", "8);", "8)"),
    ("missing-semicolon", 13, "lacks its semicolon", SOLVE, "steady\n" + SOLVE),
    ("missing-semicolon", 5, "lacks its semicolon", "beta = 0.9;", "beta = 0.1; varobs x\nbeta = 0.9;"),
    ("missing-semicolon", 10, "lacks its semicolon", SHOCKS, "varobs x\nshocks;"),
    ("syntax", 7, "continues a line only in MATLAB", "+ e;", "+ ...\n e;"),
    ("syntax", 8, "needs quotes", RULE, "[name=Euler] " + RULE),
    ("syntax", 6, "write `model(linear);`", "model;", "model linear;"),
    ("syntax", 9, "`end` takes no name", "end;\nshocks", "end model;\nshocks"),
    ("syntax", 3, "a declaration gives no value", "rho beta;", "rho beta = 1;"),
    ("syntax", 10, "`==` compares", *block("initval", "x == 1;")),
    ("syntax", 10, "a comma does not end", *block("initval", "x = 1, y = 2;")),
    ("syntax", 10, "cannot stand inside a block", *block("initval", "if rho > 0 x = 1;")),
    ("syntax", 10, "only in the `model` block", *block("steady_state_model", "# x = 2;")),
    ("syntax", 10, "solves no equation", *block("steady_state_model", "x / 2 = 1;")),
    ("syntax", 11, "takes no `=`", "stderr 0.1", "stderr = 0.1"),
    ("syntax", 11, "takes a colon", "stderr 0.1", "periods 1-4; values 1"),
    ("syntax", 11, "use a macro", "stderr 0.1", "periods 1:T; values 1"),
    ("syntax", 11, "needs parentheses", "stderr 0.1", "periods 1; values 2*rho"),
    ("syntax", 11, "takes no brackets", "stderr 0.1", "periods 1:2; values [1 2]"),
    ("unsupported", 8, "`adl` is not supported", "+ x;", "+ adl(x, 'a', 2);"),
    ("unsupported", 1, "`exclude_eqs`", "var x", "// --+ options: exclude_eqs=[a, b] +--\nvar x"),
    ("option-value", 1, "-DN=[", "var x", "// --+ options: -DN=[ +--\nvar x"),
    ("option-value", 13, "a comma between options", "order = 1,", "order = 1"),
    ("equation-count", 6, "line 8 has no endogenous variable", RULE, "rho = 0.3; " + RULE),
    ("missing-end", 6, "add `end;` before line 9", "end;\nshocks", "shocks"),
    ("missing-end", 10, "`shocks` block has no `end;`", "end;\nstoch", "stoch"),
    ("missing-operator", 7, "to multiply, write `*`", "2 * (1", "2 (1"),
    ("missing-operator", 8, "missing before `x`", "+ x;", "+ 2x;"),
    ("missing-operator", 8, "write `beta*(...)`", "beta * y(+1)", "beta(y(+1))"),
    ("missing-operator", 5, "write `rho*(...)`", "0.9;", "rho(1 + rho);"),
    ("missing-operator", 5, "write `rho*(...)`", "0.9;", "rho(2);"),
    ("parentheses", 7, "never closed", "(1 - rho)", "(1 - rho"),
    ("parentheses", 8, "closes nothing", "+ x;", "+ x);"),
    ("brackets", 7, "write `(1 - rho)`", "(1 - rho)", "[1 - rho]"),
    ("brackets", 8, "write `(2)`", "+ x;", "+ x^{2};"),
    ("open-comment", 10, "end it with `*/`", SHOCKS, "/* shocks;"),
    ("open-quote", 8, "never closed", RULE, "[name = 'rule] " + RULE),
    ("hash-comment", 8, "write `//`", RULE, "# the rule\n" + RULE),
    ("power-operator", 8, "write `^` for `**`", "+ x;", "+ x**2;"),
    ("power-operator", 4, "write `^` for `**`", "0.5;", "0.5**1;"),
    ("chained-power", 8, "`(a^b)^c`", "+ x;", "+ x^2^3;"),
    ("foreign-operator", 8, "write `*` for `.*`", "beta * y", "beta .* y"),
    ("time-index", 7, "write `(-1)` for `[-1]`", "x(-1)", "x[-1]"),
    ("time-index", 7, "write `(-1)`", "x(-1)", "x_{t-1}"),
    ("time-index", 7, "write `x(-1)`", "x(-1)", "x(t-1)"),
    ("time-index", 8, "write `x`", "+ x;", "+ x(t);"),
    ("time-index", 8, "write `x`", "+ x;", "+ x_t;"),
    ("latex", 8, "write `beta` for `\\beta`", "beta * y", "\\beta * y"),
    ("decimal-comma", 4, "write `0.5`", "0.5;", "0,5;"),
    ("decimal-comma", 11, "write `0.1`", "0.1;", "0,1;"),
    ("syntax", 8, "a value is missing after `+`", "+ x;", "+ x +;"),
    ("syntax", 11, "did you mean `stderr`?", "stderr", "stder"),
    ("syntax", 11, "incomplete", " stderr 0.1;", ""),
    ("syntax", 8, "must start its line", "+ x;", "+ x @#if 1\n;"),
    ("unknown-option", 13, "did you mean `irf`?", "irf", "ifr"),
    ("unknown-option", 6, "did you mean `linear`?", "model;", "model(liner);"),
    ("option-value", 13, "use a macro", "irf = 8", "irf = horizon"),
    ("unsupported", 13, "`identification` is not supported", SOLVE, "identification(ar = 2);"),
    ("unsupported", 13, "`ramsey_model` is not", RULE, "", SOLVE, "ramsey_model;"),
    ("unsupported", 13, "`partial_information`", "irf = 8", "partial_information"),
    ("unsupported", 8, "write `exp` alone", "+ x;", "+ np.exp(x);"),
    ("no-model", 1, "no `model` block", SMALL, "var x;"),
    ("unknown-name", 8, "did you mean `beta`?", "beta * y", "bet * y"),
    ("unknown-name", 8, "did you mean `exp`?", "+ x;", "+ epx(x);"),
    ("unknown-name", 8, "every equation holds in expectation", "y(+1)", "E(y(+1))"),
    ("unknown-name", 5, "did you mean `rho`?", "0.9;", "roh;"),
    ("unknown-name", 5, "did you mean `sqrt`?", "0.9;", "sqr(0.8);"),
    ("unknown-name", 3, "did you mean `parameters`?", "parameters", "paramters"),
    ("unknown-name", 6, "did you mean `model`?", "model;", "modle;"),
    ("unknown-name", 13, "`z` is not declared", "8);", "8) x z;"),
    ("misspelt-command", 13, "did you mean `stoch_simul`?", "stoch_simul", "stoch_simull"),
    ("unknown-name", 10, "did you mean `shocks`?", SHOCKS, "shoks;"),
    ("unknown-name", 10, "did you mean `initval`?", *block("initvla", "x = 1;")),
    ("wrong-kind", 11, "`rho` is a parameter, but `shocks` needs a shock", "var e; s", "var rho; s"),
    ("wrong-kind", 5, "`x` is not a parameter", "beta = 0.9;", "x = 1; beta = 0.9;"),
    ("wrong-kind", 8, "takes no lead or lag", RULE, "# z = y; y = beta * z(+1) + x;"),
    ("declared-twice", 3, "already a shock (line 2)", "varexo e;", "varexo e rho;"),
    ("declared-twice", 8, "a name of its own", RULE, "# rho = 1;" + RULE),
    ("argument-count", 8, "`max` takes 2 arguments, not 1", "+ x;", "+ max(x);"),
    ("used-too-early", 10, "`x` is used before", *block("steady_state_model", "y = 10 * x; x = 2;")),
    ("comparison-as-equation", 8, "write `=`", "y = beta", "y == beta"),
    ("complementarity", 8, "must bound one", RULE, "[mcp = 'rho > 0']" + RULE),
    ("unknown-tag", 10, "no equation has the tag name='z'", SHOCKS, "model_remove('z'); shocks;"),
    ("equation-count", 6, "no equation is left for y", RULE, ""),
    ("equation-count", 6, "too many equations determine x: see lines 7 and 8", RULE, "x = 2;" + RULE),
    ("equation-count", 6, "do not pair up", RULE, "[static]" + RULE),
    ("unmatched-variable", 1, "`y` appears in no equation", RULE, "x = 2;"),
    ("not-linear", 8, "`x * y` is not linear", "model;", "model(linear);", "+ x;", "+ x * y;"),
    ("no-value", 3, "assign it, as in `beta = 0.5;`", "beta = 0.9;", ""),
    ("no-value", 5, "did you mean `beta`?", "beta = 0.9;", "betta = 0.9;"),
    ("no-value", 4, "assigned on line 5", "rho = 0.5;", "rho = beta / 2;"),
    ("no-value", 5, "only MATLAB variables", "beta = 0.9;", "b = 0.9; beta = b;"),
    ("not-a-number", 4, "the model needs `beta`", "0.5;", "0.5; z = 0;", "0.9;", "w;", "rho beta;", "rho beta w z;", "z = 0", "w = log(-rho)"),
    ("not-a-number", 11, "negative (-1)", "0.1;", "sqrt(-1);"),
    ("not-a-number", 10, "negative number -2 to the power 0.5", *block("initval", "x = (-2)^0.5;")),
    ("matlab-refused", 5, "`beta` depends on MATLAB", "beta = 0.9;", "b = fsolve(@f, 1);\nbeta = b;"),
    ("matlab-refused", 10, "`options_.risky_steadystate`", SHOCKS, "options_.risky_steadystate = 1;\nshocks;"),
    ("bad-covariance", 11, "the variance of e is negative", "; stderr 0.1", " = -1"),
    ("bad-covariance", 11, "covariances of e, u are impossible", "varexo e", "varexo e u", "0.1;", "0.1; var u = 1; var e, u = 1;"),
    ("bad-shock-path", 11, "1 value cannot fill 2 ranges", "stderr 0.1", "periods 1 2; values 1"),
    ("out-of-order", 13, "needs a `homotopy_setup` block", SOLVE, "steady(homotopy_mode = 1);"),
    ("no-steady-state", 8, "the first block to fail is 1 equation in y", RULE, "y^2 = -x;"),
    ("no-steady-state", 8, "`log(-x)` is nan: its argument is negative (-2)", "+ x;", "+ log(-x);"),
    ("no-steady-state", 8, "`y` runs off to minus infinity", RULE, "exp(y) = 0 * x;"),
    ("no-steady-state", 8, "`y` runs off to infinity", RULE, "y / (1 + y) = x / 2;"),
    ("no-steady-state", 8, "`y` cancels out of this equation", RULE, "y = y(-1) + x;"),
    ("no-steady-state", 7, "these equations contradict each other", RULE, "y = x;", "2 * (1 - rho) + rho * x(-1)", "1 + y(-1)"),
    ("static-dynamic-mismatch", 8, "residual -1.9", RULE, "[static] y = 1; [dynamic] " + RULE),
    ("steady-state-at-bound", 8, "this bound binds", RULE, "[mcp = 'y < 3'] " + RULE, SOLVE, "steady(solve_algo = 10);" + SOLVE),
    ("out-of-order", 10, "no `steady` comes before it", *block("histval", "x(0) = STEADY_STATE(x);")),
    ("wrong-steady-state", 8, "equation 2 (line 8): residual -1.9", *block("steady_state_model", "x = 2; y = 1;")),
    ("steady-state-not-real", 10, "`log(-x)` is nan", *block("steady_state_model", "x = 2; y = log(-x);")),
    ("unbalanced-growth", 8, "the level of the trend `A`", "var x y;", "var x; trend_var(growth_factor = 1.01) A; var(deflator = A) y;"),
    ("limit", 7, "set the environment variable DSGEC_LIMIT_LAG", "x(-1)", "x(-5000)"),
    ("limit", 7, "nesting limit of 200", "+ e;", "+ " + "(" * 300 + "e" + ")" * 300 + ";"),
    ("limit", 13, "horizon limit", "irf = 8", "irf = 1e9"),
    ("limit", 13, "order limit", "order = 1", "order = 50"),
]  # fmt: skip

WARNINGS = [
    ("repeated-declaration", 1, "`x` is declared twice", "var x y;", "var x y x;"),
    ("unused-shock", 2, "no equation uses the shock u", "varexo e;", "varexo e u;"),
    ("steady-state-not-unique", 6, "of x and y is not unique", "rho = 0.5", "rho = 1"),
    ("steady-state-restarted", 6, "other guesses had to be tried for y", RULE, "log(y) = x;"),
    ("steady-state-rough", 8, "only passes as small", *block("steady_state_model", "x = 2; y = 20.00001;")),
    ("steady-state-unchecked", 8, "the check is turned off", *block("steady_state_model", "x = 2; y = 1;"), SOLVE, "steady(nocheck);" + SOLVE),
    ("steady-state-left-guess", 6, "y = 40, not 50", RULE, "y = y(-1) - 1e-8 * (y - 20 * x);", *block("initval", "y = 50;")),
    ("steady-state-collapsed", 6, "has y at zero", RULE, "y = -sqrt(y(-1)) * x;", *block("initval", "y = 1;"), SOLVE, "steady; simul(periods = 3);"),
    ("steady-state-stale", 13, "parameters have changed", SOLVE, "steady; beta = 0.5; rho = STEADY_STATE(y) / 40;" + SOLVE),
    ("homotopy-unfinished", 13, "uses beta = 0.5", RULE, "(y + 1)^2 = 0.6 - beta;", SOLVE, "homotopy_setup; beta, 0, 1; end; steady(homotopy_mode = 1, homotopy_steps = 4, homotopy_force_continue = 1);" + SOLVE),
    ("no-shocks", 13, "nothing moves", "stderr 0.1", "stderr 0"),
    ("ignored-input", 11, "does not use shocks that are given by period", "0.1;", "0.1; var e; periods 1; values 1;"),
]  # fmt: skip


@pytest.mark.parametrize("case", ERRORS, ids=lambda case: case[0])
def test_error(case):
    code, line, words, *edits = case
    error = failure(edited(SMALL, *edits))
    assert [(d.code, d.location.line) for d in error.diagnostics] == [(code, line)], str(error)
    assert words in str(error)
    assert error.exit_status == entries()[code].status


@pytest.mark.parametrize("case", WARNINGS, ids=lambda case: case[0])
def test_warning(case):
    code, line, words, *edits = case
    with warned() as diagnostics:
        dsgec.loads(edited(SMALL, *edits)).simulate(3)
    (diagnostic,) = {d for d in diagnostics if d.code == code}
    assert diagnostic.location.line == line
    assert words in str(diagnostic)


def test_the_form_of_an_error():
    assert str(failure(edited(SMALL, "beta * y", "bet * y"))).splitlines() == [
        "<text>:8:7: error: `bet` is not declared [unknown-name]",
        "  8 |   y = bet * y(+1) + x;",
        "    |       ^^^",
        "  help: did you mean `beta`?",
    ]


def test_one_run_reports_each_mistake_once():
    text = edited(SMALL, "0.5;", "0.5", "+ e;", "+ e**2;", "+ x;", "+ 2x;", "irf", "ifr")
    places = [(d.code, d.location.line) for d in failure(text).diagnostics]
    assert places == [
        ("missing-semicolon", 4),
        ("power-operator", 7),
        ("missing-operator", 8),
        ("unknown-option", 13),
    ]


def test_the_line_is_the_users_own_after_macro_expansion():
    text = "@#for i in 1:30\nparameters p@{i};\n@#endfor\n" + edited(SMALL, "+ x;", "+ xx;")
    assert failure(text).diagnostics[0].location.line == 11


@pytest.mark.parametrize(
    "after", ["rho = 1 +;", "estimation;", "/* open", '@#include "absent"', "foo(1", "shocks;"]
)
def test_nothing_after_the_first_solve_makes_it_fail(after):
    assert dsgec.loads(SMALL + after).solve().steady_state["y"] == pytest.approx(20)


def test_every_code_is_raised_and_tested():
    def text_of(folder):
        files = (path for path in (ROOT / folder).rglob("*.py") if "catalog" not in path.parts)
        return "\n".join(path.read_text("utf-8") for path in files)

    source = text_of("dsgec")
    tests = text_of("tests")
    assert sum(map(len, areas().values())) == len(entries())
    assert [code for code in entries() if f'"{code}"' not in source] == []
    assert [code for code in entries() if f'"{code}"' not in tests and f"[{code}]" not in tests] == []
    assert set(re.findall(r'\b(?:error|warning)\(\s*"([a-z-]+)"', source)) <= set(entries())
