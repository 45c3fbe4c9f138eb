import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dsgec
from dsgec.analysis.graph import evaluate
from dsgec.analysis.printing import Printer
from dsgec.symbolic.tidying import Tidier

VALUES = {"a": 0.3, "b": 1.7, "c": 2.9}


def tidied(expression):
    text = f"var y; parameters a b c; model; y = {expression}; end;"
    model = dsgec.loads(text)._program.model
    root = model.equations[0].right
    return root, Tidier(model.graph, lambda leaf: VALUES[leaf.value]).tidy(root)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("a * b^(a - 1) * b / b^a", "a"),
        ("(b / c)^(a - 1) * b / (b / c)^a", "c"),
        ("exp(b)^(-a - 1) * exp(b)", "exp(-b * a)"),
        ("sqrt(b) * sqrt(b)", "b"),
        ("(a - 1) * b / (1 - a)", "-b"),
        ("a - 1", "-(1 - a)"),
        ("a * b + c + b * a - c", "2 * a * b"),
        ("(a + b) / (b + a)", "1"),
        ("b / b^3", "1 / b^2"),
    ],
)
def test_tidy_forms(expression, expected):
    assert Printer().show(tidied(expression)[1]) == expected


def combined(inner):
    pairs = st.sampled_from(["({} + {})", "({} * {})", "({} / {})", "({}^(a - 1) * {})", "({}^2 / {}^a)"])
    singles = st.sampled_from(["sqrt({})", "exp(-{0} / (1 + {0}))", "(2 * {0} - {0} / 3)"])
    return st.builds(str.format, pairs, inner, inner) | st.builds(str.format, singles, inner)


@given(st.recursive(st.sampled_from(["a", "b", "c", "2", "(1 - a)"]), combined, max_leaves=8))
def test_tidying_keeps_the_value(expression):
    before, after = tidied(expression)
    values = evaluate([before, after], lambda leaf: VALUES[leaf.value])
    assert math.isclose(values[before], values[after], rel_tol=1e-11)
