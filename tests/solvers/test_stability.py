import pytest

from dsgec.diagnostics import Error
from dsgec.solvers.first_order import find_roots, solve_first_order
from tests.solvers.symbolic_equations import SymbolicEquations

both = pytest.mark.parametrize("solver", ["qz", "gensys"])


def new_keynesian(response=0.5):
    return SymbolicEquations(
        "y p i g",
        "e",
        "y = y(+1) - 0.4 * (i - p(+1)) + g",
        "p = y + 0.9 * p(+1)",
        f"i = {response} * p + 0.25 * y",
        "g = 0.9 * g(-1) + e",
    )


def failure(model, solver="qz"):
    with pytest.raises(Error) as caught:
        solve_first_order(model.at_zero(), solver=solver)
    return caught.value


def warnings(model):
    heard = []
    solve_first_order(model.at_zero(), warn=heard.append)
    return "\n".join(map(str, heard))


@both
def test_the_taylor_principle(solver):
    edge = 1 - (1 - 0.9) * 0.25
    verdicts = [
        find_roots(new_keynesian(edge + gap).at_zero(), solver=solver).verdict for gap in (-1e-4, 1e-4)
    ]
    assert verdicts == ["indeterminate", "unique"]


@both
def test_indeterminacy_gives_its_degree_and_the_carriers(solver):
    text = str(failure(new_keynesian(), solver))
    assert "indeterminate, of degree 1: it has 1 explosive root for 2 forward-looking variables" in text
    assert "forecast error of `y`, `p` and `i`\n" in text
    assert "[indeterminate]" in text
    assert "Taylor principle" in text
    assert "`--sunspot y=SD`" in text


@both
def test_an_explosive_process_is_blamed_and_not_the_nearest_root(solver):
    model = SymbolicEquations("q b", "e", "q = 0.99 * q(+1) + b", "b = 1.05 * b(-1) + e")
    text = str(failure(model, solver))
    assert text.startswith("m.mod:2:1: error: the model has no stable solution: it has 2 explosive roots")
    assert "root 1.05 in equation 2 (line 2) belongs mostly to `b`" in text
    assert "[no-stable-solution]" in text
    assert "1.01" not in text


def test_complex_explosive_roots_are_shown_as_a_pair():
    text = str(failure(SymbolicEquations("a b", "e", "a = a(-1) - b(-1) + e", "b = a(-1) + b(-1)")))
    assert text.count("1 ± 1i (modulus 1.414214)") == 1


@pytest.mark.parametrize("law", ["a(+1) = 0.9 * a + e", "0.9 * a + e = a(+1)"])
def test_a_process_written_with_a_lead(law):
    text = str(failure(SymbolicEquations("q a", "e", "q = 0.9 * q(+1) + a", law)))
    assert text.startswith("m.mod:2:")
    assert "write `a` for `a(+1)` and `a(-1)` for `a`" in text


@both
def test_the_rank_condition(solver):
    error = failure(SymbolicEquations("y x", "e", "y = 2 * y(+1) + x", "x = 2 * x(-1) + e"), solver)
    assert error.code == "no-stable-solution"
    assert "the rank condition fails" in str(error)


@both
@pytest.mark.parametrize(
    ("first", "last"),
    [("y = z + x", "3 * y = 3 * z + 3 * x"), ("y(+1) = z(+1) + x(+1)", "y = z + x")],
    ids=["static", "a-period-apart"],
)
def test_redundant_equations_are_named(solver, first, last):
    error = failure(SymbolicEquations("y z x", "e", first, "x = 0.5 * x(-1) + e", last), solver)
    assert error.code == "singular-model"
    assert error.exit_status == 5
    assert "equation 1 (line 1) and equation 3 (line 3) are linearly dependent" in str(error)
    assert "leaves `y` and `z` indeterminate" in str(error)


def test_an_equation_without_a_slope():
    text = str(failure(SymbolicEquations("y x", "e", "x = e", "y^2 = 0")))
    assert "equation 2 (line 2) is redundant" in text
    assert "leaves `y` indeterminate" in text


def test_an_infinite_derivative_names_its_equation_and_variable():
    error = failure(SymbolicEquations("y x", "e", "x = e", "y = sqrt(x(-1))"))
    assert error.code == "no-derivative"
    assert error.exit_status == 3
    assert "equation 2 (line 2) with respect to `x(-1)` is infinite" in str(error)


def test_unit_roots_name_only_the_variables_that_wander():
    model = SymbolicEquations("p d u w", "e", "d = p - p(-1)", "d = u", "u = 0.5 * u(-1) + e", "w = p + u")
    assert "1 unit root: a shock can move `p` and `w` for ever [unit-root]" in warnings(model)


@pytest.mark.parametrize("equation", ["x = (0.1 + 0.2 - 0.3) * y", "(0.1 + 0.2 - 0.3) * y = 0"])
def test_a_rounded_zero_that_holds_the_model_together_is_warned_of(equation):
    text = warnings(SymbolicEquations("x y", "e", "x = e", equation))
    assert "coefficient of `y` in equation 2 (line 2)" in text
    assert "[ill-conditioned]" in text


def test_a_rounded_zero_that_does_not_matter_is_harmless():
    model = SymbolicEquations("x y", "e", "x = e + (0.1 + 0.2 - 0.3) * y", "y = x")
    assert not warnings(model)


def test_a_nearly_singular_model_is_warned_of():
    model = SymbolicEquations("x y", "e", "x + y = e", "x + 1.00000000002 * y = 0")
    assert "badly conditioned" in warnings(model)
    assert "[ill-conditioned]" in warnings(model)
    assert not warnings(new_keynesian(1.5))
