import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsgec.matlab import Unknown
from dsgec.syntax.tree import Native
from tests.matlab.bench import run, value

pytestmark = pytest.mark.filterwarnings("error")
GIVEN = "A = [1 2; 3 4]; v = [3 1 2]; c = [4; 5; 6]; names = {'y'; 'c'; 'cc'};\n"


def check(code, expected):
    computed = run(GIVEN + code)["x"]
    if isinstance(expected, str):
        assert computed == expected
    else:
        assert np.shape(computed) == np.shape(expected), computed
        np.testing.assert_allclose(computed, expected, rtol=1e-12, atol=1e-15)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 64),
        ("2^-1^2", 0.25),
        ("~0 + 1", 2),
        ("1 | 0 & 0", 1),
        ("1:2+1", [[1, 2, 3]]),
        ("[1 -2]", [[1, -2]]),
        ("[1 - 2]", -1),
        ("[v(1) (2)]", [[3, 2]]),
        ("[v(2 -1) -v(2)]", [[3, -1]]),
        ("[v' c]", [[3, 4], [1, 5], [2, 6]]),
        ("[1 2 ...\n 3\n 4 5 6]", [[1, 2, 3], [4, 5, 6]]),
        ("[1./4 1.e2 1d2]", [[0.25, 100, 100]]),
        ("['it''s' ' ok']", "it's ok"),
        ("1/0", math.inf),
        ("10^400", math.inf),
        ("imag((-8)^(1/3))", math.sqrt(3)),
        ("imag(sqrt(-4))", 2),
        ("imag((1+2i)')", -2),
        ("A^2", [[7, 10], [15, 22]]),
        ("A\\[5; 11]", [[1], [2]]),
        ("[7 10]/A", [[1, 2]]),
        ("A + [10 20]", [[11, 22], [13, 24]]),
        ("0:0.1:0.3", [[0, 0.1, 0.2, 0.3]]),
        ("size(5:1)", [[1, 0]]),
        ("A(:)'", [[1, 3, 2, 4]]),
        ("A(end, 1)", 3),
        ("A(A > 1)", [[3], [2], [4]]),
        ("c([1 2])", [[4], [5]]),
        ("v(min(end, 7))", 2),
        ("[names{2:3}]", "ccc"),
        ("sum(A)", [[4, 6]]),
        ("mean(A, 2)", [[1.5], [3.5]]),
        ("sum([])", 0),
        ("std(v)", 1),
        ("cumprod(c)", [[4], [20], [120]]),
        ("max([1 NaN 3])", 3),
        ("sort(v, 'descend')", [[3, 2, 1]]),
        ("round([0.5 -2.5 0.49999999999999994])", [[1, -3, 0]]),
        ("[mod(-1, 3) rem(-1, 3) mod(5, 0) mod(0.3, 0.1)]", [[2, -1, 5, 0]]),
        ("reshape(1:4, 2, [])", [[1, 3], [2, 4]]),
        ("linspace(0, 1, 3)", [[0, 0.5, 1]]),
        ("chol([4 2; 2 10])", [[2, 1], [0, 3]]),
        ("inv(A)", [[-2, 1], [1.5, -0.5]]),
        ("roots([1 -3 2])", [[2], [1]]),
        ("eig([2 1; 1 2])", [[1], [3]]),
        ("norminv(normcdf(0.7, 1, 2), 1, 2)", 0.7),
        ("logncdf(exp(0.2), 0.2, 3)", 0.5),
        ("normpdf(0)", 1 / math.sqrt(2 * math.pi)),
        ("gamcdf(1, 1, 2)", 1 - math.exp(-0.5)),
        ("strmatch('c', names)", [[2], [3]]),
        ("strmatch('c', names, 'exact')", 2),
        ("find(strcmp('cc', names))", 3),
        ("num2str(123.456789)", "123.4568"),
        ("sprintf('%d,', v)", "3,1,2,"),
        ("[exist('A') exist('B', 'var') isoctave]", [[1, 0, 0]]),
    ],
)
def test_expression(expression, expected):
    check(f"x = {expression};", expected)


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("x(3) = 1;", [[0, 0, 1]]),
        ("x = c; x(end+1) = 7;", [[4], [5], [6], [7]]),
        ("x = A; x(:, 1) = [7 8];", [[7, 2], [8, 4]]),
        ("x = []; x(end+1, :) = v;", [[3, 1, 2]]),
        ("x = v; x(2) = [];", [[3, 2]]),
        ("x = v; y = x; y(1) = 0;", [[3, 1, 2]]),
        ("m = false(1, 3); m(2) = 1; x = v(m);", 1),
        ("[~, x] = min(v);", 2),
        ("s.a.b(2) = 4; x = s.('a').b;", [[0, 4]]),
        ("u{2} = 'a'; x = u{end};", "a"),
        ("k = 2; f = @(t) k*t; k = 3; x = f(5);", 10),
        ("x = 1; x += 2;", 3),
        ("pi = 2; x = pi;", 2),
    ],
)
def test_assignment(code, expected):
    check(code, expected)


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("x = v(4);", "past the end"),
        ("x = v(0.5);", "positive whole"),
        ("x = nmes;", "did you mean `names`"),
        ("x = v + A;", "1x3 and 2x2"),
        ("x = inv([1 2; 2 4]);", "singular"),
        ("x = randn(3, 1);", "random"),
        ("x = sqrt(-1);", "complex"),
        ("x = zeros(2, 2, 2);", "not supported"),
        ("x = mean(v, 'omitnan');", "text"),
        ("x = 2y;", "`y` is not expected"),
        ("names{1} = rand; x = strcmp('y', names);", "random"),
        ("if rand, s.a = 1; end, x = isfield(s, 'a');", "random"),
    ],
)
def test_what_cannot_be_computed_is_unknown(code, reason):
    bench = run(GIVEN + code)
    assert reason in bench["x"].reason
    assert bench["x"].at.line == 2
    assert not bench.spoilt


def test_call_and_evaluate_serve_dynare_assignments():
    bench = run("coeffs = [4 5 6];")
    workspace = bench.workspace
    at = bench.source.locate(0)
    workspace.set("a", 1.0)
    assert workspace.call("coeffs", [3.0], at) == 6
    assert workspace.call("pi", [], at) == math.pi
    assert workspace.call("norminv", [0.5], at) == 0
    unknown = Unknown(at, "why")
    assert workspace.call("exp", [unknown], at) is unknown
    assert workspace.evaluate(Native(0, " mean([a,\n 3]')\n + M_.params(1)")) == 2.3
    assert workspace.evaluate(Native(0, "a -1")) == 0


def test_a_long_sum_is_not_deep():
    assert value("+".join(["1"] * 3000)) == 3000


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=9))
def test_a_literal_keeps_its_numbers(numbers):
    assert value(f"[{' '.join(map(repr, numbers))}]").tolist() == [numbers]


@given(st.integers(-50, 50), st.integers(1, 30), st.integers(1, 40))
def test_a_decimal_range_reaches_its_end(start, step, count):
    assert value(f"numel({start / 100}:{step / 100}:{(start + step * count) / 100})") == count + 1
