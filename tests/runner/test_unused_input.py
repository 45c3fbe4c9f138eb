"""Each statement, option and flag that no result uses gets a warning at its line, and no other does."""

import pytest

import dsgec
from tests.helpers import run, run_on, warned

MODEL = """var k c; varexo e; parameters a; a = 0.5;
model; k = a*k(-1) + 1 + e; c = 0.9*c(+1) + k; end;
steady;
"""
VARIANCE = "shocks; var e; stderr 1; end;"
KNOWN = "shocks; var e; periods 1; values 5; end;"
SETUP = "perfect_foresight_setup(periods=300);"
SOLVER = "perfect_foresight_solver;"
SOLVE = "stoch_simul(order=1);"


def warnings_of(*lines):
    """Gives each warning's code and which of these lines it is at, from 0."""
    with warned() as warnings:
        dsgec.loads(MODEL + "\n".join(lines)).run()
    return [(each.code, each.location.line - 4) for each in warnings]


@pytest.mark.parametrize(
    ("lines", "idle"),
    [
        ((VARIANCE, SETUP, SOLVER), 0),
        ((SETUP, KNOWN, SOLVER), 1),
        ((SETUP, "histval; k(0) = 1; end;", SOLVER), 1),
        ((SETUP, "initval; k = 1; end;", SOLVER), 1),
        ((SETUP, SOLVER, SETUP), 2),
        (("histval; k(-1) = 1; end;", SETUP, SOLVER), 0),
        (("histval; k(0) = 1; end;", "histval; k(0) = 3; end;", SETUP, SOLVER), 0),
        ((VARIANCE, KNOWN, SOLVE), 1),
        ((VARIANCE, "histval; k(0) = 1; end;", SOLVE), 1),
        ((VARIANCE, "homotopy_setup; a, 0.6; end;", "steady;", SOLVE), 1),
        ((VARIANCE, SOLVE, "a = 0.9;"), 2),
        ((VARIANCE, SOLVE, VARIANCE), 2),
        ((VARIANCE, SOLVE, "a = 0.9;", "disp('done')"), 2),
        ((VARIANCE, SOLVE, "set_param_value('a', 0.9);"), 2),
        (("parameters s; s = 1; shocks; var e; stderr s; end;", "s = 5;", SOLVE), 1),
        ((VARIANCE, "shocks; var e = 4; end;", SOLVE), 0),
        ((KNOWN, KNOWN.replace("shocks", "shocks(overwrite)"), SETUP, SOLVER), 0),
        ((SETUP, SETUP, SOLVER), 0),
        ((SETUP,), 0),
        ((SETUP, "endval; e = 1; end; steady;", SOLVER), 2),
        (("oo_.exo_simul(2, 1) = 1;", SETUP, SOLVER), 0),
        ((KNOWN.replace("shocks", "mshocks"), SETUP, SOLVER), 0),
        (
            (
                "parameters s; s = 1; shocks; var e; stderr s; end;",
                "for v = 1:2",
                "set_param_value('s', v);",
                SOLVE,
                "end",
            ),
            2,
        ),
    ],
)
def test_a_statement_without_effect(lines, idle):
    assert warnings_of(*lines) == [("ignored-input", idle)]


@pytest.mark.parametrize(
    "line",
    [
        "stoch_simul(order=1, pruning);",
        "stoch_simul(order=1, drop=5);",
        "stoch_simul(order=1, irf=0, irf_shocks=(e), relative_irf);",
        "stoch_simul(order=1, simul_replic=5);",
        "stoch_simul(order=1, nomoments, hp_filter=1600);",
        "options_.order = 1;\nstoch_simul;",
        "extended_path(periods=2, lmmcp);",
        "stoch_simul(order=1, hp_ngrid=64);",
        "steady(homotopy_steps=5); stoch_simul(order=1);",
        "stoch_simul(order=1); options_.hp_filter = 1600;",
    ],
)
def test_an_option_without_effect(line):
    assert warnings_of(VARIANCE, line) == [("ignored-option", 1)]


@pytest.mark.parametrize(
    "lines",
    [
        (VARIANCE, "stoch_simul(order=1, drop=5);", "stoch_simul(order=1, periods=20);"),
        (VARIANCE, "histval; k(0) = 1; c(0) = 1; end;", SOLVE, "forecast;"),
        (VARIANCE, "for i = 1:2", SOLVE, VARIANCE, "end"),
        (VARIANCE, SOLVE, "a = 0.9;", "disp(a)"),
        ("shocks; var e; stderr 0; end;", KNOWN, SETUP, SOLVER),
        (VARIANCE, "check;"),
        ("parameters d;", "d = 2; size = d * 2;", "shocks; var e = size; end;", SOLVE),
        (
            "parameters d; d = 1;",
            "for i = 1:2",
            "size = d;",
            "shocks; var e = size; end;",
            SOLVE,
            "d = i;",
            "end",
        ),
        (
            "parameters q w; q = 4; steady_state_model; k = 2; c = 20; w = q*k; end;",
            "steady; shocks; var e = w; end;",
            SOLVE,
        ),
        (
            VARIANCE,
            "stoch_simul(order=1, periods=200);",
            "oo_.endo_simul = 2*oo_.endo_simul;",
            "x = oo_.endo_simul(1);",
            SETUP,
            SOLVER,
        ),
        (VARIANCE, SOLVE, "a = 0.1; shocks; var e; stderr a; end;", "forecast;"),
    ],
)
def test_what_a_later_command_uses_gets_no_warning(lines):
    assert warnings_of(*lines) == []


def test_values_after_a_file_of_paths(tmp_path):
    (tmp_path / "d.csv").write_text("k,c,e\n" + "2,20,0\n" * 5, encoding="utf-8")
    statements = "initval_file(datafile='d.csv');\nendval; e = 1; end;\nsimul(periods=3);"
    assert (
        "model.mod:5:1: warning: this `endval` has no effect"
        in run_on(tmp_path, MODEL + statements, "run").stderr
    )


def test_an_end_that_is_no_steady_state():
    assert warnings_of("endval; e = 1; end;", SETUP, SOLVER) == [("terminal-not-steady", 0)]


def test_a_job_that_stops_early_does_not_judge_what_later_commands_may_use(tmp_path):
    text = MODEL + VARIANCE + "histval; k(0) = 1; end;" + SOLVE
    assert "has no effect" in run_on(tmp_path, text, "solve").stderr
    assert run_on(tmp_path, text + "forecast;", "solve").stderr == ""


def test_a_flag_that_is_given_twice(tmp_path):
    done = run_on(tmp_path, MODEL + VARIANCE, "solve", "--irf", 3, "--irf=4")
    assert "`--irf 3` has no effect: `--irf 4` replaces it" in done.stderr


def test_a_parameter_that_is_set_twice(tmp_path):
    done = run_on(tmp_path, MODEL + VARIANCE, "solve", "--set", "a=0.1", "--set", "a=0.2")
    assert "`--set a=0.1` has no effect" in done.stderr


def test_each_combination_of_varied_parameters_is_drawn(tmp_path):
    text = (MODEL + VARIANCE).replace("parameters a;", "parameters a b; b = 1;").replace("+ e;", "+ b*e;")
    (tmp_path / "m.mod").write_text(text, encoding="utf-8")
    flags = ["--vary", "a=0.1,0.2", "--vary", "b=1,5", "--plot-format", "svg", "--out", tmp_path / "out"]
    run("compare", tmp_path / "m.mod", *flags)
    figure = (tmp_path / "out" / "comparison_irf_e.svg").read_text("utf-8")
    assert [figure.count(f"a = {a}, b = {b}") > 0 for a in (0.1, 0.2) for b in (1, 5)] == [True] * 4


def test_a_change_to_an_option_that_dsgec_does_not_know():
    assert warnings_of(VARIANCE, SOLVE, "options_.made_up = 1;") == [("matlab-not-run", 2)]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "--set", "spare=2"], "the value given for `spare` has no effect"),
        (["solve", "-DN=1", "-DN=2"], "`-D` gives `N` two values"),
        (["sweep", "--grid", "spare=0:1:2"], "the value given for `spare` has no effect"),
        (["sweep", "--grid", "a=0:0.5:2", "--order", "2"], "`--order` has no effect"),
        (["compare", "--seed", "2"], "`--seed` has no effect"),
    ],
)
def test_a_flag_without_effect(tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    text = MODEL + "parameters spare; spare = 1;" + VARIANCE
    assert words in run_on(tmp_path, text, *arguments).stderr


def test_a_parameter_that_only_a_statement_reads_may_be_set(tmp_path):
    text = MODEL + "parameters size; shocks; var e; stderr size; end;"
    assert run_on(tmp_path, text, "solve", "--set", "size=2").stderr == ""


@pytest.mark.parametrize("line", ["option_.hp_filter = 1600;", "options.irf = 3;", "M.params(1) = 0.2;"])
def test_a_misspelt_structure(line):
    assert warnings_of(VARIANCE, line, SOLVE) == [("possible-typo", 1)]


def test_a_copy_of_a_parameter_is_no_slip():
    assert warnings_of("parameters rho; rho = 1;", "rho0 = rho;") == []


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        ("shocks; corr e, u = 0.5; end; stoch_simul(order=1);", "one of its shocks has no variance"),
        ("stoch_simul(order=1, irf_shocks=(u));", "a shock without a variance has no responses"),
    ],
)
def test_a_shock_that_lacks_its_variance(tmp_path, statements, words):
    text = MODEL.replace("varexo e", "varexo e u").replace("+ k;", "+ k + u;") + VARIANCE + statements
    assert words in run_on(tmp_path, text, "solve").stderr
