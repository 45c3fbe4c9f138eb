from pathlib import Path

import numpy as np
import pytest

from dsgec.diagnostics import Error
from dsgec.matlab import Unknown, classes, functions
from tests.matlab.bench import Bench, run

pytestmark = pytest.mark.filterwarnings("error")


def failure(text):
    with pytest.raises(Error) as caught:
        run(text)
    return caught.value


def test_a_loop_yields_dynare_statements_between_its_assignments():
    bench = Bench("for r = [0.1 0.2]\nset_param_value('rho', r)\n$simul\nend")
    assert [bench.parameters["rho"] for _ in bench.workspace.run(bench.script)] == [0.1, 0.2]
    assert bench["rho"] == 0.2
    assert not bench.warnings


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x = 0; for k = 1:5, if k == 2, continue, elseif k == 4, break, end, x = x + k; end", 4),
        ("x = 0; while x < 5 x = x + 2; end", 6),
        ("x = 0; for (k = [1; 2; 3]) x = x + 1; end", 1),
        ("if ([1 0]) x = 1; else x = 2; endif", 2),
        ("switch 'b', case 'a', x = 1; case {'b', 'c'}, x = 2; otherwise, x = 3; end", 2),
        ("try, error('no'); x = 1; catch problem\nx = 2; end", 2),
        ("x = 1; return\nx = 2;", 1),
        ("x = 1;\nfunction f\nx = 2;\nend", 1),
        ("x = 1; disp('if; end'), hold on, x = 2;", 2),
        ("y = 1; clear y; x = exist('y', 'var');", 0),
        ("x = 1; y = 2; clearvars -except x", 1),
    ],
)
def test_control_flow(text, expected):
    bench = run(text)
    assert bench["x"] == expected
    assert bench.spoilt == []


@pytest.mark.parametrize(
    "tail", ["for i = 1:3", "end\nend", "x = [1 2", "stedy", "error('x')", "if rand\n$b\nend"]
)
def test_nothing_fails_before_it_is_reached(tail):
    bench = Bench(f"if true\n$a\n{tail}\nend")
    assert next(bench.workspace.run(bench.script)) == "a"


def test_parameters_covariance_options_and_results():
    bench = run("""
        M_.params(strmatch('beta', M_.param_names, 'exact')) = get_param_by_name('alpha') * 2;
        set_shock_stderr_value('u', 3); M_.Sigma_e(1, 1) = 5;
        options_.dynatol.f = 1e-9; options_.noprint = true;
        oo_.steady_state(end) = 2; set_dynare_seed(7); set_dynare_seed('default')""")
    assert bench.parameters == {"alpha": 0.3, "beta": 0.6, "rho": 0.9}
    assert bench.covariance.tolist() == [[5, 0], [0, 9]]
    assert bench.options == {"dynatol.f": 1e-9, "noprint": 1}
    assert bench.fields["oo_.steady_state"].tolist() == [1, 0.8, 2]
    assert bench.seeds == [7, 0]


def test_pinned_names_ignore_every_assignment():
    text = "rho = 1; set_param_value('rho', 2); M_.params(3) = 3; clear all; x = 2*rho;"
    bench = run(text, pinned={"rho": 0.5})
    assert bench["x"] == 1
    assert bench.parameters["rho"] == 0.5
    assert bench.warnings == []


def test_an_unknown_keeps_the_line_of_its_cause():
    bench = run("a = rand;\nb = 2*a;\nset_param_value('rho', b);\nx = M_.params(1);")
    refusal = bench.parameters["rho"].refusal("the parameter `rho`")
    assert refusal.code == "matlab-refused"
    assert refusal.exit_status == 3
    assert bench["x"] == 0.3
    assert str(refusal).startswith(
        "m.mod:1:1: error: the parameter `rho` depends on MATLAB code that dsgec cannot carry out: `rand`"
    )


def test_an_unknown_condition_makes_unknown_only_what_it_may_set():
    bench = run("""a = 1; b = 1; s.p = 1; s.q = 1;
        if rand > 0.5, a = 2; s.p = 2; set_param_value('rho', 0); options_.ar = 3; error('no'); plot(a); end
        for (k = 1:rand), end
        q = s.q;""")
    for unknown in (bench["a"], bench["k"], bench.parameters["rho"], bench.options["ar"]):
        assert isinstance(unknown, Unknown)
    assert bench["b"] == 1
    assert bench["q"] == 1
    assert bench.parameters["beta"] == 0.99
    assert bench.spoilt == []


@pytest.mark.parametrize(
    "text",
    [
        "for k = 1:3, if rand, break, end, x = k; end",
        "x = 1; try, y = nothing; catch, x = 2; end",
        "x = 1; while rand, x = 2; end",
        "x = 1; switch rand, case 1, x = 2; end",
        "x = 1; if rand, clear x, end",
    ],
)
def test_doubtful_flow_leaves_no_stale_value(text):
    assert isinstance(run(text)["x"], Unknown)


def test_an_unknown_condition_around_a_dynare_statement_is_refused():
    refusal = failure("a = rand;\nif a > 0\n$steady\nend")
    assert refusal.code == "matlab-refused"
    assert refusal.diagnostics[0].location.line == 2
    assert "(line 1)" in str(refusal)


@pytest.mark.parametrize(
    "text",
    [
        "my_script",
        "calibrate(1)",
        "eval('x = 1')",
        "x = system('ls');",
        "!ls",
        "oo_ = 1;",
        "[dr, info, M_] = resol(0);",
        "x = rand + local(1);",
        "f = @(x) local(x);",
        "x = fsolve('local', 1);",
        "addpath tools; x = tool(1);",
        "if rand, return, end",
        "if true, steady; end",
        "M_.Sigma_e(1) = rand;",
        "set_param_value('rh', 1)",
        "beta 0.99;",
        "x = 1 y = 2;",
        "break",
    ],
)
def test_what_may_change_any_result_spoils(text):
    assert run(text, files={"local.m": b""}).spoilt[0].at.line == 1


def test_skipped_statements_are_listed_once_and_not_evaluated():
    bench = run("close all; clc\nfor k = 1:3\nplot(zeros(1e9), 'r--', 2000Q1)\nend\nprint -depsc2 a.eps")
    assert [at.line for at in bench.workspace.skipped] == [1, 1, 3, 5]
    assert not bench.spoilt


def test_shadowing_a_parameter_warns_once_unless_it_is_then_set():
    bench = run("rho = 0.5; set_param_value('rho', rho);\nfor k = 1:2\nbeta = k;\n$steady\nend")
    (shadow,) = bench.warnings
    assert shadow.code == "matlab-shadows-parameter"
    assert shadow.location.line == 3
    assert "set_param_value('beta', beta);" in shadow.hint
    assert bench.parameters["beta"] == 0.99


def test_endogenous_variables_are_sent_to_the_workspace():
    bench = Bench("send_endogenous_variables_to_workspace; x = c(end);")
    bench.fields["oo_.endo_simul"] = np.arange(6.0).reshape(3, 2)
    assert list(bench.workspace.run(bench.script)) == []
    assert bench["x"] == 3


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("stoch_simull(order=1) y;", "misspelt-command", "did you mean `stoch_simul`?"),
        ("varexoo e;", "misspelt-command", "unknown command `varexoo`"),
        ("error('a:b', 'case %d is wrong', 2)", "matlab-error", "the file stops: case 2 is wrong"),
        ("assert(1 > 2)", "matlab-error", "the file stops: assert(1 > 2)"),
        ("assert(false, 'too low')", "matlab-error", "the file stops: too low"),
        ("if 1\nx = 1;", "matlab-block", "this `if` has no `end`"),
        ("end;", "matlab-block", "this `end` closes no block"),
        ("else", "matlab-block", "this `else` belongs to no `if`"),
        ("while true, end", "limit", "MATLAB steps limit"),
        ("for k = 1:1e6, end", "limit", "MATLAB steps limit"),
        ("x = eig(ones(1000));", "limit", "MATLAB steps limit"),
        ("x = zeros(1e6);", "limit", "MATLAB array limit"),
        ("x = gaminv(zeros(1, 1e6), 2);", "limit", "MATLAB steps limit"),
        ("x = 1:Inf;", "limit", "MATLAB array limit"),
        ("x(1e12) = 1;", "limit", "MATLAB array limit"),
        ("x = (1:1e5) + (1:1e5)';", "limit", "MATLAB array limit"),
        ("x = " + "(" * 300 + "1" + ")" * 300, "limit", "nesting limit"),
        ("if 1, " * 300, "limit", "nesting limit"),
        ("f = @(g) g(g); x = f(f);", "limit", "nesting limit"),
    ],
    ids=lambda text: text[:24],
)
def test_errors(text, code, words, monkeypatch):
    monkeypatch.setenv("DSGEC_LIMIT_MATLAB_STEPS", "5000")
    refusal = failure(text)
    assert refusal.code == code
    assert refusal.diagnostics[0].location.line == 1
    assert words in str(refusal)


def test_the_manual_lists_every_function():
    manual = (Path(__file__).parents[2] / "docs" / "matlab.md").read_text(encoding="utf-8")
    assert [name for name in (*functions.names(), *classes.SKIPPED) if f"`{name}`" not in manual] == []
