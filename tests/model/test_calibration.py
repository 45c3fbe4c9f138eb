"""`steady_state` and `solve` are functions of a calibration alone, and a failure is a value."""

import pytest
from pytest import approx

import dsgec
from dsgec.interpreter.overrides import Overrides
from dsgec.model import steady_failures
from dsgec.model.failure import Kind
from dsgec.model.solution import SolveOptions, solve
from dsgec.model.steady_state import steady_state
from dsgec.runner.first_solve import by_pass
from dsgec.solvers import first_order
from tests.helpers import SMALL


def prepared(text=SMALL):
    model = dsgec.loads(text)
    return model._program.compiled, by_pass(model._job(Overrides())).calibration


def at(compiled, calibration, **values):
    return calibration.with_values(compiled.system.model, values)


def test_a_solution_follows_its_calibration():
    compiled, calibration = prepared()
    solution = solve(compiled, at(compiled, calibration, beta=0.5), SolveOptions())
    assert solution.steady.declared == approx([2, 4])
    assert solution.rule.on_shocks[:, 0] == approx([1, 1 / 0.75])


def test_a_result_does_not_depend_on_what_was_solved_before():
    compiled, calibration = prepared()
    first = solve(compiled, calibration, SolveOptions()).rule.on_states
    solve(compiled, at(compiled, calibration, rho=0.1), SolveOptions())
    assert solve(compiled, calibration, SolveOptions()).rule.on_states.tobytes() == first.tobytes()


def test_a_calibration_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        prepared()[1].parameters[0] = 0


def test_the_block_sets_parameters_in_its_result_only():
    text = "var y; parameters a; a = 1; model; y = a; end; steady_state_model; a = 2*a; y = a; end;"
    compiled, calibration = prepared(text)
    assert steady_state(compiled, calibration).parameters == approx([2])
    assert calibration.parameters == approx([1])


def test_a_bound_follows_a_parameter_that_the_block_sets():
    text = """var r; varexo g; parameters floor; model; [mcp='r > floor - 1'] r = 1 + g; end;
    steady_state_model; floor = 1.5; r = 1; end; shocks; var g; periods 1; values -3; end;
    simul(periods=2, lmmcp);"""
    assert dsgec.loads(text).simulate()["r"] == approx([0.5, 1])


@pytest.mark.parametrize(
    ("values", "kind", "words"),
    [
        ({"beta": 2.0}, Kind.INDETERMINATE, "sunspot"),
        ({"rho": 2.0}, Kind.NO_STABLE_SOLUTION, "no stable solution"),
        ({"beta": 1.0}, Kind.NO_STEADY_STATE, "no steady state"),
    ],
)
def test_a_failure_is_explained_only_on_demand(monkeypatch, values, kind, words):
    compiled, calibration = prepared()
    with monkeypatch.context() as patch:
        patch.setattr(first_order, "explain", lambda *given: pytest.fail("it sought the cause"))
        patch.setattr(
            steady_failures.diagnosis, "diagnose", lambda *given: pytest.fail("it sought the cause")
        )
        failure = solve(compiled, at(compiled, calibration, **values), SolveOptions())
    assert failure.kind is kind
    assert words in str(failure.explain())
