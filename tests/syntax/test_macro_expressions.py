import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsgec.diagnostics import Error
from dsgec.syntax.macro import parse_define
from tests.syntax.expansion import refusal_of, source_of, warnings_of, words_of

DEFINES = {"v": [10, 20, 30], "s": "abc", "t": (1, 2)}
VALUES = {
    "[1/3, 1e14, 1e15, 1e-5, .5, 5., 1d2]": "[0.333333333333333, 100000000000000, 1e+15, 1e-05, 0.5, 5, 100]",
    "[1/0, -1/0, 0/0, Inf, 10^400, (-10)^401, 0^-1]": "[inf, -inf, nan, inf, inf, -inf, inf]",
    "[log(0), sqrt(-1), exp(1000), (-8)^0.5, mod(1, 0), floor(inf)]": "[-inf, nan, inf, nan, nan, inf]",
    '[TRUE, "a}//", (1, 2), (1,), (), []]': "[true, a}//, (1, 2), (1), (), []]",
    "[1 + 2 * 3, 8 / 4 / 2, 1 - 2 - 3, -2^2, 2^-1 * 4, +1]": "[7, 1, -4, -4, 2, 1]",
    "[1 < 2 == true, !0, 2 && 0, 1 || 0 && 0, 2 >= 2, 2 <= 1]": "[true, true, false, true, true, false]",
    "[false && unknown, true || unknown]": "[false, true]",
    '[1 == true, [1] == [true], [1, 2] == t, "1" != 1, 1:2 == [1, 2]]': "[false, false, false, true, true]",
    '[s + "d", s < "b", s[2], s[2:3], s[1, 3], length(s)]': "[abcd, true, b, bc, ac, 3]",
    "[1:2+1, 3:1, 1.5:3]": "[[1, 2, 3], [], [1.5, 2.5]]",
    "[5:-2:0, 1:0:3, 0:0.1:0.3]": "[[5, 3, 1], [], [0, 0.1, 0.2]]",
    "[v[2], v[2:3], v[3, 1:2], v[2:2], v[2:1]]": "[20, [20, 30], [30, 10, 20], 20, []]",
    "[v + [1], v - [20]]": "[[10, 20, 30, 1], [10, 30]]",
    "[[1, 1] | [2, 2, 1], [1, 2] & [2, 3, 1]]": "[[1, 1, 2], [2, 1]]",
    '[t] * ["a", "b"]': "[(1, 2, a), (1, 2, b)]",
    "[(0:1)^2, [7]^3]": "[[(0, 0), (0, 1), (1, 0), (1, 1)], [(7, 7, 7)]]",
    "[20 in v, 2 in t, 3 in 1:2, true in [1]]": "[true, true, false, false]",
    "[x in v when x > 10]": "[20, 30]",
    "[x / 10 for x in v]": "[1, 2, 3]",
    "[a * b for (a, b) in (1:3)^2 when a < b]": "[2, 3, 6]",
    '[(bool) 2, (bool) "False", (real) "1e1" + 1, (real) [true]]': "[true, false, 11, 1]",
    '[(string) 1 + "a", (array) t, (tuple) v, (array) 1]': "[1a, [1, 2], (10, 20, 30), [1]]",
    "[round(2.5), round(-2.5), round(0.49999999999999994), trunc(-1.7), ceil(1.2)]": "[3, -3, 0, -1, 2]",
    "[mod(-7, 3), sign(-4), MAX(1, 2), min(1, 2), cbrt(8), gamma(5), ln(1)]": "[-1, -1, 2, 1, 2, 24, 0]",
    "[sum(v), length(t), isempty([]), empty(s), defined(v), defined(w)]": "[60, 2, true, false, true, false]",
    "[isreal(1), isboolean(1), isstring(s), istuple(v), isarray(v)]": "[true, false, true, false, true]",
}


@pytest.mark.parametrize(("expression", "written"), VALUES.items())
def test_value(expression, written):
    assert source_of("@{" + expression + "}", defines=DEFINES).text == written


def test_normal_distribution():
    density, probability = map(float, words_of("@{normpdf(3, 1, 2)} @{normcdf(1.959963984540054)}").split())
    assert density == pytest.approx(math.exp(-0.5) / math.sqrt(8 * math.pi), rel=1e-14)
    assert probability == pytest.approx(0.975, rel=1e-14)


@pytest.mark.parametrize(
    ("expression", "code", "column", "text"),
    [
        ("1 + lenght(v)", "macro-undefined", 5, "did you mean `length`?"),
        ("1 + V", "macro-undefined", 5, "did you mean `v`?"),
        ("v(1)", "macro-undefined", 1, "`v[1]`"),
        ("s + s + 1", "macro-type", 7, "`+` does not apply to a string and a real"),
        ("true | false", "macro-type", 6, "`||`"),
        ("t[1]", "macro-type", 1, "not a tuple"),
        ("sum([s])", "macro-type", 1, "array of reals"),
        ("[a for (a, b) in v]", "macro-type", 15, "tuples of 2 elements"),
        ("v[0]", "macro-value", 1, "indices count from 1"),
        ("v[1.5]", "macro-value", 1, "whole number"),
        ("v^0", "macro-value", 2, "whole number from 1"),
        ("(real) s", "macro-value", 1, 'cannot cast the string "abc"'),
        ("1e17:1e17+100", "macro-value", 1, "lost in rounding"),
        ("normpdf(1, 2)", "macro-arguments", 1, "takes 1 or 3 arguments, not 2"),
        ("2^3^2", "macro-syntax", 4, "parentheses"),
        ("2**3", "macro-syntax", 3, "write `^`"),
        ("'a'", "macro-syntax", 1, "double quotes"),
        ("1 = 1", "macro-syntax", 3, "`==`"),
        ("1 and 2", "macro-syntax", 3, "`&&`"),
        ("1 + (2", "macro-syntax", 5, "`(` is never closed"),
        ("1 +", "macro-syntax", 4, "incomplete"),
        ("[1 for 2 in v]", "macro-syntax", 8, "expected the name"),
    ],
)
def test_mistake(expression, code, column, text):
    diagnostic = refusal_of("\n@{" + expression + "}", defines=DEFINES)
    assert diagnostic.code == code
    assert diagnostic.location.line == 2
    assert diagnostic.location.column == column + 2
    assert text in str(diagnostic)


def test_functions_see_their_arguments_and_the_latest_globals():
    text = "@#define x = 1\n@#define f(x, y) = x + 10 * y + z\n@#define z = 100\n@{f(2, x)} @{x}"
    assert words_of(text) == "112 1"


def test_a_fault_in_a_function_is_placed_in_its_body():
    assert refusal_of('@#define f(x) = x + 1\n\n@{f("a")}').location.line == 1


def test_a_long_sum_needs_no_recursion():
    assert words_of("@{" + "+".join(["1"] * 3000) + "}") == "3000"


def test_comparing_a_boolean_with_a_real_warns_once():
    (diagnostic,) = warnings_of("@#for i in 1:3\n@#if flag == 1\n@#endif\n@#endfor", defines={"flag": True})
    assert diagnostic.code == "macro-comparison"
    assert "never equals" in diagnostic.cause


@given(st.lists(st.integers(0, 5)), st.lists(st.integers(0, 5)))
def test_array_operators_agree_with_sets(a, b):
    for symbol, expected in {"|": {*a} | {*b}, "&": {*a} & {*b}, "-": {*a} - {*b}}.items():
        words = words_of(f"@#for x in a {symbol} b\n@{{x}}\n@#endfor", defines={"a": a, "b": b})
        assert set(map(int, words.split())) == expected


@given(st.floats(allow_nan=False, min_value=-1e300, max_value=1e300))
def test_reals_keep_15_digits(x):
    assert math.isclose(float(words_of(f"@{{{x!r}}}")), x, rel_tol=1e-14)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("N=4", 4.0),
        ("N", 1.0),
        ("N=false", False),
        ("N = 1:2", [1.0, 2.0]),
        ('N="a=b"', "a=b"),
        ("N=taylor", "taylor"),
        ("N=rules/taylor.inc", "rules/taylor.inc"),
        ("N=[US,(EA,1)]", ["US", ("EA", 1.0)]),
    ],
)
def test_command_line_define(text, value):
    assert repr(parse_define(text)) == repr(("N", value))


@pytest.mark.parametrize("text", ["=1", "2x=1", "true=1", "N=", "N=[1", "N=M+1"])
def test_bad_command_line_define(text):
    with pytest.raises(Error, match="bad-argument"):
        parse_define(text)


@pytest.mark.parametrize("value", [None, {1}, 10**400, 1j])
def test_bad_python_define(value):
    assert refusal_of("@{x}", defines={"x": value}).code == "bad-argument"
