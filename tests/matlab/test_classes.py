"""Classes, and text among a function's arguments. The right values are those of MATLAB's manual."""

import math

import numpy as np
import pytest

import dsgec
from dsgec.matlab import Unknown, functions
from dsgec.matlab.functions import algebra, elementary, reductions
from dsgec.matlab.values import Fault
from tests.matlab.bench import run, value

TESTS_OF_CLASS = {"double": "isnumeric", "logical": "islogical", "char": "ischar", "cell": "iscell"}


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        ("x = []; x(end+1) = true;", "double"),
        ("x = []; x(end+1, :) = 'ab';", "double"),
        ("s.a = []; s.a(2) = true; x = s.a;", "double"),
        ("c = cell(1, 2); c{1}(1) = true; x = c{1};", "double"),
        ("x(2) = true;", "logical"),
        ("s.a(2) = true; x = s.a;", "logical"),
        ("x(1) = 'a';", "char"),
        ("x = ''; x(end+1) = 'a';", "char"),
        ("x = false(1, 0); x(end+1) = 0.5;", "logical"),
        ("x = []; x{2} = 1;", "cell"),
        ("x = [[], true];", "double"),
        ("x = [true; zeros(0, 1)];", "double"),
        ("x = [true, false(1, 0)];", "logical"),
        ("x = ['a', []];", "char"),
        ("x = triu(true(2));", "logical"),
        ("x = diag([true false]);", "logical"),
        ("x = sort([true false]);", "logical"),
        ("x = unique([true true]);", "logical"),
        ("x = max([true false], [true true]);", "logical"),
        ("x = max([true false], 0);", "double"),
    ],
)
def test_the_class_of_a_result(code, kind):
    assert run(f"{code}\nis_right = {TESTS_OF_CLASS[kind]}(x);")["is_right"] == 1


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("w = []; w(end+1) = 2 > 1; w(end+1) = 0.5; x = w(2);", 0.5),
        ("v = [5 6]; x = sum(v([[], true, true]));", 10),
        ("x = numel([{1}, '']);", 1),
        ("c = {1, 2}; c(1) = ''; x = numel(c);", 1),
        ("x = eps('single');", 2.0**-23),
        ("x = eps('double');", 2.0**-52),
        ("x = normcdf(10, 'upper');", math.erfc(10 / math.sqrt(2)) / 2),
        ("x = normcdf(3, 1, 2, 'upper');", math.erfc(1 / math.sqrt(2)) / 2),
        ("x = max([1 5; 7 2], [], 'all');", 7),
        ("x = tinv(0, 3);", -math.inf),
        ("x = polyval([1 0], Inf);", math.inf),
        ("x = double('a') + ('b' - 'a');", 98),
    ],
)
def test_value(code, expected):
    assert run(code)["x"] == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "code",
    [
        "x = gamcdf(1, 2, 'upper');",
        "x = logncdf(1, 'upper');",
        "x = normcdf(1, 'lower');",
        "x = max(1, 'all');",
        "x = eps('half');",
        "x = norm([1 2], 0);",
        "x = gammainc(-1, 2);",
        "x = zeros([]);",
        "x = strrep('aaa', 'aa', 'b');",
        "x = strmatch('a', {'ab'}, 'other');",
        "x = num2str([1; 2], '%d');",
        "x = ''; x(1) = 65;",
        "x = 'a'; x(3) = 'c';",
    ],
)
def test_what_is_not_carried_out_is_unknown(code):
    assert isinstance(run(code)["x"], Unknown)


def test_no_numeric_function_takes_an_unknown_option_for_numbers():
    operators = (
        "and eq ge gt le lt minus mldivide mod mpower mrdivide mtimes ne or plus power rdivide rem times xor"
    )
    numeric = {*algebra.FUNCTIONS, *elementary.FUNCTIONS, *reductions.FUNCTIONS} - set(operators.split())
    accepted = []
    for name in sorted(numeric):
        for leading in range(1, 4):
            try:
                functions.find(name)(*[1.0] * leading, "option")
            except (Fault, LookupError, TypeError, ValueError):
                continue
            accepted.append(name)
    assert accepted == []


def test_an_upper_tail_and_its_lower_tail_add_up_to_one():
    np.testing.assert_allclose(value("normcdf(-2:2, 0.5, 'upper') + normcdf(-2:2, 0.5)"), 1)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [("sum(v(mask))", 6), ("sum(v(isfinite(v)))", 6), ("sum(v(v > 1))", 5), ("sum(-mask)", -3)],
)
def test_a_mask_stays_one_in_the_value_of_a_parameter(expression, expected):
    text = f"var y; parameters p;\nv = [1 2 3]; mask = v > 0;\np = {expression};\nmodel; y = p; end;"
    assert dsgec.loads(text).solve().steady_state["y"] == pytest.approx(expected)
