"""Names and tags that have no effect, and are close to ones that would."""

import pytest

import dsgec
from tests.helpers import warned

MODEL = """var p; varexo e; parameters phi_pi beta;
phi_pi = 1.5; beta = 0.9;
model; {tag} phi_pi * p = beta * p(+1) + e; end;
"""


def warnings_of(rest="", tag=""):
    with warned() as diagnostics:
        dsgec.loads(MODEL.format(tag=tag) + rest)
    return diagnostics


@pytest.mark.parametrize(
    ("rest", "slip", "meant"),
    [
        ("phi_Pi = 3;", "phi_Pi", "phi_pi"),
        ("phipi = 3; // phipi was 2", "phipi", "phi_pi"),
        ("phi_p = 3;", "phi_p", "phi_pi"),
        ("ebta = 0.5;", "ebta", "beta"),
        ("for v = 1:2, bta = v; end", "bta", "beta"),
        ("steady_state_model; p = 0; betta = 0.5; end;", "betta", "beta"),
        ("q1 = 1; q2 = 1; q3 = 1; q4 = 1; Beta = 1;", "Beta", "beta"),
    ],
)
def test_an_unused_name_near_a_parameter(rest, slip, meant):
    (diagnostic,) = warnings_of(rest)
    assert diagnostic.code == "possible-typo"
    assert diagnostic.cause.startswith(f"`{slip}` is assigned and never used")
    assert diagnostic.hint == f"did you mean `{meant}`?"
    assert diagnostic.fix.text == meant
    assert diagnostic.fix.at.column == rest.index(slip) + 1
    assert diagnostic.fix.at.length == len(slip)


@pytest.mark.parametrize(
    "rest",
    [
        "phi_Pi = 3;\nphi_pi = phi_Pi;",
        "phi_Pi = 3;\ndisp(phi_Pi)",
        "betta = 1;\nshocks; var e = betta; end;",
        "betta = 1;\nestimated_params; beta, betta; end;",
        "steady_state_model; betta = 0; p = betta; end;",
        "size = 3;",
        "zeta = 3;",
        "q1 = 1; q2 = 1; q3 = 1; q4 = 1; phi_p = 1;",
    ],
)
def test_a_used_or_unlike_name_is_left_alone(rest):
    assert warnings_of(rest) == []


@pytest.mark.parametrize(("tag", "meant"), [("[mpc = 'p > 0']", "mcp"), ("[nmae = 'Euler']", "name")])
def test_a_tag_near_one_with_an_effect(tag, meant):
    (diagnostic,) = warnings_of(tag=tag)
    assert diagnostic.code == "possible-typo"
    assert diagnostic.fix.text == meant


def test_other_tags_are_labels():
    assert warnings_of(tag="[Name = 'Euler', type = 'FOC', eq = '1']") == []
