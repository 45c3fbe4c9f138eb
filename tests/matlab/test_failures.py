"""Commands that fail inside `try`, and statements that are not run."""

import pytest

from dsgec.diagnostics import Diagnostic, Error, Location
from dsgec.matlab import Unknown, mentioned_names
from dsgec.syntax.parser import parse
from dsgec.syntax.source import Source, TextFile
from tests.matlab.bench import Bench, run

COMMAND = Location("m.mod", 2)


def failing(text, failure):
    """Run the text, and throw the failure into it at each `$bad`."""
    bench = Bench(text)
    bench.reached = []
    statements = bench.workspace.run(bench.script)
    try:
        statement = next(statements)
        while True:
            bench.reached.append(statement)
            statement = statements.throw(failure) if statement == "bad" else next(statements)
    except StopIteration:
        return bench


def failure_of(status):
    kind = next(kind for kind in Error.__subclasses__() if kind.exit_status == status)
    return kind(Diagnostic("error", "any", "it fails", COMMAND))


@pytest.mark.parametrize("status", [4, 5, 6])
def test_try_catches_a_failed_command(status):
    bench = failing("try\n$bad\n$never\ncatch\n$handler\nend\n$after", failure_of(status))
    (diagnostic,) = bench.warnings
    assert bench.reached == ["bad", "handler", "after"]
    assert diagnostic.code == "failure-caught"
    assert diagnostic.location == COMMAND
    assert diagnostic.cause == "it fails; the `try` on line 1 catches this, and the file goes on"


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("$bad", 5),
        ("for k = 1:2\n$bad\nend", 4),
        ("try\n$good\nend\n$bad", 6),
        ("try\nerror('no')\ncatch\n$bad\nend", 5),
        ("try\n$bad\ncatch problem\nrethrow(problem)\nend", 5),
        ("try\n$bad\ncatch\nend", 3),
        ("try\n$bad\ncatch\nend", 7),
    ],
)
def test_other_failures_come_out_unchanged(text, status):
    failure = failure_of(status)
    with pytest.raises(Error) as caught:
        failing(text, failure)
    assert caught.value is failure


def test_a_loop_goes_on_after_each_caught_failure():
    text = "n = 0;\nfor k = 1:3\ntry\n$bad\ncatch\nn = n + k; continue\nend\n$never\nend"
    bench = failing(text, failure_of(5))
    assert bench["n"] == 6
    assert bench.reached == ["bad"] * 3


def test_the_handler_may_read_the_exception():
    bench = failing("try\n$bad\ncatch ME\nwhy = ME.message;\nx = 2;\nend", failure_of(5))
    assert isinstance(bench["why"], Unknown)
    assert bench["x"] == 2


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("for v = 1:3\n[info, oo_] = stoch_simul(M_, options_, oo_, []);\nend", "stoch_simul"),
        ("\npath = simul_backward_model(start, 3, calm);", "simul_backward_model"),
        ("\nsimult_(M_, options_, y0, oo_.dr, e, 1);", "simult_"),
        ("\nplot(irf(M_, options_, oo_.dr, e, 20, 0, 1, 1))", "irf"),
        ("for v = rand(1, 3)\nsteady;\nend", "steady"),
        ("if rand\nif resol(0, M_), end\nend", "resol"),
        ("\neval('info = stoch_simul(M_, options_, oo_, []);')", "stoch_simul"),
        ("\ndynare other noclearall", "dynare"),
        ("\nout = occbin.solver(M_, oo_, options_);", "occbin.solver"),
    ],
)
def test_a_solve_that_is_not_run_is_named_once(text, name):
    bench = run(text)
    (diagnostic,) = bench.warnings
    assert diagnostic.code == "matlab-not-run"
    assert diagnostic.location.line == 2
    assert diagnostic.cause == f"this call of `{name}` is not run, so its results are missing"
    assert bench.workspace.skipped == []


@pytest.mark.parametrize(
    "text",
    [
        "irf(1, :) = [1 2]; plot(irf(1, :))",
        "s.steady = 1; disp(s.steady); title('stoch_simul')",
        "if 0, resol(0, M_); end",
        "save irf",
        "x = fzero(@(v) v, 1); disp(x)",
    ],
)
def test_what_solves_nothing_is_not_warned_of(text):
    assert run(text).warnings == []


def test_statements_that_may_change_results_share_one_warning():
    bench = run("$solve\nmy_script;\neval('x');\nplot(irf(1, :))\noo_ = 1;")
    (diagnostic,) = bench.warnings
    assert diagnostic.code == "matlab-not-run"
    assert diagnostic.location.line == 2
    assert "`my_script`" in diagnostic.cause
    assert diagnostic.notes == ("also not run: line 3 and line 5",)


def test_printing_what_an_own_function_gives_is_not_called_harmless():
    bench = run("disp(welfare(1))\nfunction w = welfare(x)\nw = x;\nend")
    assert bench.workspace.skipped == []
    assert "it calls `welfare`" in bench.warnings[0].cause


def test_the_names_that_matlab_mentions():
    text = "parameters a b;\na = oo_.mean(1) + b;\nif 0, eval('y_e'), end % unseen\nsteady;"
    statements = parse(Source.plain(TextFile("m.mod", text)))
    assert mentioned_names(statements) == {"oo_", "mean", "if", "eval", "y_e", "end"}
