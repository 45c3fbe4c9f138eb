"""What one statement gives twice. Dynare 5.3 refuses each of the errors, and runs each of the warnings."""

import pytest

import dsgec
from tests.helpers import failure, warned

HEAD = "var y r; varexo e u; parameters a; a = 0.5;\n"
MODEL = HEAD + "model; y = a * y(-1) + e; r = y + u; end;\n"
SOLVE = "stoch_simul(order = 1, irf = 0);\n"


def warnings_of(text):
    with warned() as diagnostics:
        dsgec.loads(text)
    return diagnostics


# In each, the repeat is on the line after the first.
REFUSED = [
    ("shocks; var e; stderr 1;\nvar e; stderr 2; end;", "the variance or `stderr` of `e`"),
    ("shocks; var e = 1;\nvar e; stderr 1; end;", "the variance or `stderr` of `e`"),
    ("shocks; var e, u = 0.1;\ncorr u, e = 0.2; end;", "the covariance or correlation of `u` and `e`"),
    ("shocks; var e; periods 1; values 1;\nvar e; periods 2; values 1; end;", "the path of `e`"),
    ("mshocks; var e; periods 1; values 1;\nvar e; periods 2; values 1; end;", "the path of `e`"),
    ("histval; y(-1) = 1;\ny(-1) = 2; end;", "`y(-1)`"),
    ("stoch_simul(order = 1,\nORDER = 2);", "the option `order`"),
    ("steady(nocheck,\nnocheck);", "the option `nocheck`"),
]


@pytest.mark.parametrize(("statement", "what"), REFUSED)
def test_a_repeat_is_refused_at_its_second_place(statement, what):
    refusal = failure(MODEL + statement)
    (diagnostic,) = refusal.diagnostics
    assert refusal.exit_status == 3
    assert diagnostic.code == "given-twice"
    assert diagnostic.location.line == 4
    assert diagnostic.cause == f"{what} is given twice: first on line 3"


@pytest.mark.parametrize("statement", [statement for statement, _ in REFUSED] + ["shocks; var y = 1; end;"])
def test_a_mistake_after_the_first_solve_does_not_stop_it(statement):
    solution = dsgec.loads(MODEL + "shocks; var e = 1; end;" + SOLVE + statement).solve()
    assert solution.steady_state["y"] == 0


def test_opposite_options_are_refused():
    cause = failure(MODEL + "stoch_simul(print, noprint);").diagnostics[0].cause
    assert cause == "the option `noprint` sets what the option `print` has set, on line 3"


@pytest.mark.parametrize(
    "equations",
    [
        "[mcp = 'r > -0.1', mcp = 'r < 0.1'] r = u; y = e;",
        "[mcp = 'r > -0.1'] [mcp = 'r < 0.1'] r = u; y = e;",
        "[mcp = 'r > -0.1'] r = u ⟂ r < 0.1; y = e;",
        "[mcp = 'r > -0.1'] r = u; [mcp = 'r < 0.1'] y = e;",
    ],
)
def test_two_bounds_are_refused_with_the_way_to_write_them(equations):
    refusal = failure(f"{HEAD}model; {equations} end; simul(periods = 2, lmmcp);")
    assert refusal.code == "given-twice"
    assert "`-0.1 < r < 0.1`" in refusal.diagnostics[0].hint


def test_two_bounds_that_no_solver_enforces_are_warned_of():
    (diagnostic,) = warnings_of(HEAD + "model; [mcp = 'r > 0'] r = u;\n[mcp = 'r < 1'] y = e; end;")
    assert diagnostic.code == "bounded-twice"
    assert diagnostic.cause == "`r` is bounded by two equations: first on line 2"


def test_static_and_dynamic_twins_may_bound_one_variable():
    assert warnings_of(HEAD + "model; [static] r = 0 ⟂ r > -1; [dynamic] r = u ⟂ r > -1; y = e; end;") == []


def test_any_tag_twice_is_refused():
    refusal = failure(HEAD + "model; [name = 'a', name = 'b'] r = u; y = e; end;")
    assert refusal.diagnostics[0].cause == "the tag `name` is given twice: first on line 2"


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("shocks; var e; periods 1:3 2; values 1 2; end;", "period 2 is given twice"),
        ("shocks; var e = 1; var e, e = 2; end;", "of `e` is given twice"),
        ("homotopy_setup; a, 0.6; a, 0.7; end;", "the homotopy of `a` is given twice"),
        ("initval; y = 1; y = 2; end;", "`y` is given twice, so the value on line 3 is not used"),
        ("endval; e = 1; e = 2; end;", "`e` is given twice"),
        ("stoch_simul(graph_format = eps, graph_format = pdf);", "`graph_format` is given twice"),
    ],
)
def test_a_repeat_that_dynare_runs_is_warned_of(statement, words):
    (diagnostic,) = warnings_of(MODEL + statement)
    assert diagnostic.code == "value-replaced"
    assert words in diagnostic.cause


@pytest.mark.parametrize(
    "statement",
    [
        "shocks; var e = 1; end; shocks; var e = 2; end;",
        "shocks; var e = 1; var e; periods 1; values 1; var u = 1; corr e, u = 0.5; end;",
        "shocks; var e; periods 1:3 3:4; values 1 1; end;",
        "histval; y(0) = 1; y(-1) = 2; end;",
        "initval; y = 1; y = 1; end;",
        "initval; y = 1; r = y; y = 2; y = 2 * y; end;",
        "model_options(linear, linear);",
        "varobs y, r; shocks; var y; stderr 1; corr y, r = 0.5; end;",
        "shocks; var y; stderr 1; end; varobs y;",
    ],
)
def test_nothing_is_said_where_no_value_is_lost(statement):
    assert warnings_of(MODEL + statement) == []


@pytest.mark.parametrize("observed", ["", "varobs r;"])
@pytest.mark.parametrize("entry", ["var y; stderr 1;", "var y = 1;", "corr y, r = 0.5;"])
def test_only_an_observed_variable_has_a_measurement_error(observed, entry):
    diagnostic = failure(f"{MODEL}{observed}\nshocks; {entry} end;").diagnostics[0]
    assert diagnostic.code == "wrong-kind"
    assert diagnostic.location.line == 4
    assert "did you mean its shock, `e`?" in diagnostic.hint
    assert "list `y` in `varobs`" in diagnostic.hint


def test_a_variable_that_has_become_a_shock_takes_a_variance():
    text = HEAD + "change_type(varexo) r; model; y = r + e + u; end; shocks; var r = 1; end;"
    assert warnings_of(text) == []
