"""A traced recipe must give the calibration of a whole pass through the file, bit for bit."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dsgec
from dsgec.interpreter.overrides import Overrides
from dsgec.interpreter.session import Session
from dsgec.model.failure import or_raise
from dsgec.runner.first_solve import by_pass
from dsgec.runner.recipe import first_solve

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.ModelWarning")

HEAD = """var x y; varexo e u; parameters a b c; a = 0.5; b = 1; c = 2;
model; x = 0.5*x(-1) + a + e; y^2 = b*x^2 + c^2 + u; end;
initval; y = 1; end;
"""
BLOCK = "steady_state_model; c = c + a; x = 2*(a + e); y = sqrt(b*x^2 + c^2); end;\n"
STATEMENTS = [
    "a = 0.25;",
    "b = 2*a;",
    "b = 3;",
    "b = b + a^2;",
    "b = max(log(a), 1);",
    "c = exp(-b) / a;",
    "c = x + 1;",
    "c = STEADY_STATE(y);",
    "helper = 4;",
    "helper = a;",
    "c = helper;",
    "c = sum([a 1]);",
    "set_param_value('b', 0.5);",
    "set_param_value('c', M_.params(1));",
    "if a > 0.4\nb = 7;\nend",
    "initval; x = a; y = -x - b; end;",
    "initval; e = a / 10; end;",
    "endval; y = -c; end;",
    "histval; x(0) = a; end;",
    "shocks; var e; stderr a; end;",
    "shocks; var e = a - 0.3; var u = 2; end;",
    "shocks; var e = 1; end;",
    "shocks; var u; stderr 3; corr e, u = 0.5; end;",
    "shocks; var e, u = 0.01; end;",
    "shocks(overwrite); var u = b; end;",
    "shocks; var u; stderr y; end;",
    "shocks; var e, e = 1; end;",
    "steady; shocks; var u; stderr x + c; end;",
    "steady;",
    "steady(nocheck);",
    "check;",
]


def outcome(prepare, model, values):
    try:
        first = or_raise(prepare(model.with_parameters(values)._job(Overrides())))
    except dsgec.Error as failure:
        return str(failure)
    made = first.calibration
    arrays = made.parameters, made.covariance, made.guess, made.shock_steady_state
    return [array.tolist() for array in arrays], made.history, first.steady_options, first.options


@settings(max_examples=250)
@given(
    st.lists(st.sampled_from(STATEMENTS), max_size=6),
    st.booleans(),
    st.sets(st.sampled_from("abc"), min_size=1),
    st.lists(st.sampled_from([-1.0, 0.0, 0.2, 0.9]), min_size=4, max_size=4),
)
def test_it_equals_a_whole_pass(statements, has_block, names, values):
    model = dsgec.loads(HEAD + BLOCK * has_block + "\n".join(statements) + "\nstoch_simul(order=1, irf=7);")
    for value in values:
        pinned = dict.fromkeys(names, value)
        assert repr(outcome(first_solve, model, pinned)) == repr(outcome(by_pass, model, pinned))


def test_a_plain_file_is_not_gone_through_again(monkeypatch):
    model = dsgec.loads(HEAD + "b = 2*a; steady; check; shocks; var e; stderr b; end; stoch_simul(order=1);")
    for value in (0.1, 0.2):
        model.with_parameters({"a": value}).solve()
    monkeypatch.setattr(Session, "run", lambda *given: pytest.fail("the statements were carried out"))
    solution = model.with_parameters({"a": 0.3}).solve()
    assert solution.irfs(1)["e"]["x"] == pytest.approx([0.6])


@pytest.mark.parametrize(
    ("statements", "impact"),
    [
        ("initval; x = a; end; steady; shocks; var e; stderr x; end;", 6),
        ("shocks; var e; stderr a; end; shocks; var e, e = 1; end;", 1),
    ],
)
def test_a_variance_takes_its_last_value_at_every_solve(statements, impact):
    model = dsgec.loads(HEAD + statements)
    for value in (0, 1, 1, 3):  # The check against a whole pass cannot tell the difference at 1 or 0.
        solution = model.with_parameters({"a": value}).solve()
    assert solution.irfs(1)["e"]["x"] == pytest.approx([impact])
