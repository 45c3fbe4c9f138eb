import pytest

from tests.editor.client import covered
from tests.helpers import SMALL, bundled, edited

RBC = bundled("rbc").read_text("utf-8")
COUNTRIES = bundled("multicountry").read_text("utf-8")


def test_hover_gives_kind_long_name_value_steady_state_and_timing(open_model):
    model = open_model(edited(SMALL, "var x y", "var x $x$ (long_name='Demand') y"))
    assert model.hover("* |x(-1)", "Steady state").split("\n\n") == [
        "`x`: an endogenous variable",
        "Demand",
        "Steady state: 2",
        "Appears at t-1 and t: a state",
    ]
    assert model.hover("y|(+1)").endswith("Steady state: 20\n\nAppears at t and t+1: forward-looking")
    assert model.hover("+ |e") == "`e`: a shock\n\nAppears at t"
    model.type(edited(model.text, "rho = 0.5", "rho = 1 / 4"))
    assert model.hover("1 - r|ho", "0.25") == "`rho`: a parameter\n\nValue: 0.25"
    assert "Steady state: 2 (at the last save)" in model.hover("var |x")


def test_hover_explains_the_language_even_in_a_broken_file(open_model):
    model = open_model(edited(RBC, "y = c + i;", "y = c + (", "irf = 40);", "irf = 40);\nidentification;"))
    assert "Solves by perturbation" in model.hover("|stoch_simul")
    assert "Takes a whole number, such as 20. Default: 40." in model.hover("|irf =")
    assert model.hover("|exp(a)") == "`exp(x)`\n\nThe exponential."
    assert "dsgec does not support it" in model.hover("|identification")
    assert "Capital share" in model.hover("(|alpha * y")
    assert "k_y = alpha / (1 / beta - 1 + delta);" in model.hover("delta * |k_y")
    assert model.hover("utility log(|c)") == ""


@pytest.mark.parametrize(
    ("old", "new", "offered", "not_offered"),
    [
        ("+ x;", "+ |", "x e rho exp STEADY_STATE", "stoch_simul order"),
        ("irf = 8);", "|", "pruning hp_filter", "x exp tolf partial_information"),
        ("irf = 8", "irf_shocks = (|)", "e", "x order"),
        ("irf = 8)", "irf = 8) x |", "y", "e rho exp"),
        ("rho = 0.5;", "sto|", "stoch_simul initval rho", "x order"),
        ("rho = 0.5;", "h = 1;\nrho = |;", "h beta sqrt", "model"),
        ("var e;", "var |", "e", "x rho"),
        ("stderr 0.1;", "st|", "stderr periods end", "x"),
        ("shocks;", "initval; | end;\nshocks;", "x e end", "rho"),
        ("  y = beta", "  #g = 1;\n  [|] y = beta", "mcp name", "x"),
        ("  y = beta", "  #g = 1;\n  y = | * beta", "g", "end"),
        ("  y = beta", "  [mcp='|'] y = beta", "y", "mcp"),
        ("rho = 0.5;", "@#|", "define endfor", "x"),
        ("rho = 0.5;", "@#define N = 1\nrho = @{|", "N length", "x"),
        ("rho = 0.5;", '@#include "|', "part.inc", "model.mod"),
        ("rho = 0.5;", "// r|", "", "rho"),
        ("var x y", "var x y |", "", "x exp"),
        ("shocks;", "estimated_params; | end;\nshocks;", "rho stderr corr end", "x e"),
        ("shocks;", "estimated_params; corr e, | end;\nshocks;", "e x", "rho beta_pdf"),
        ("shocks;", "estimated_params; rho, | end;\nshocks;", "beta_pdf rho", "x e"),
        ("shocks;", "shock_groups; supply = | end;\nshocks;", "e", "x rho"),
    ],
)
def test_completion_knows_where_it_is(open_model, folder, old, new, offered, not_offered):
    (folder / "part.inc").touch()
    marked = edited(SMALL, old, new)
    labels = set(open_model(marked.replace("|", "")).completions(marked))
    assert labels >= set(offered.split())
    assert not labels & set(not_offered.split())


def test_definition_and_references_leave_out_comments_strings_and_options(open_model):
    text = edited(
        SMALL, "parameters rho", "parameters order rho", "rho = 0.5;", "order = 1; // order\nrho = order / 2;"
    )
    model = open_model(text + "disp('the order');")
    assert [location.range.start for location in model.definitions("= |order /")] == [
        model.position("s |order")
    ]
    assert [location.range.start.line for location in model.references("= |order /")] == [2, 3, 4]
    assert [location.range.start.line for location in model.references("= |order /", False)] == [3, 4]


def test_names_from_macro_loops(open_model):
    model = open_model(COUNTRIES)
    (location,) = model.definitions(") |c1 i1")
    assert covered(COUNTRIES, location.range) == "c@{j}"
    assert location.range.start == model.position("var |c@{j}")
    assert [covered(COUNTRIES, each.range) for each in model.references(") |c1 i1")] == ["c@{j}"] * 4 + ["c1"]
    assert "`k1`" in model.hover("|k@{j} = (1")
    assert "`k2`" in model.hover("|k@{j} = (1")
    assert model.definitions("in 1:|N")[0].range.start == model.position("define |N")
    assert {"c1", "c2"} <= set(model.completions("tau * |c@"))


def test_names_are_known_while_a_macro_and_a_declaration_are_half_typed(open_model):
    model = open_model(edited(SMALL, "var x y;", "@#if\nvar x y (long;"))
    assert model.definitions("beta * |y")[0].range.start == model.position("x |y (")


def test_outline(open_model):
    model = open_model(edited(RBC, "[name = 'Resources']", "", "  [name = 'Capital']", "#g = 1;"))
    outline = {symbol.name: symbol for symbol in model.outline()}
    assert list(outline) == [
        "var",
        "varexo",
        "parameters",
        "model",
        "steady_state_model",
        "shocks",
        "stoch_simul",
    ]
    assert [(child.name, child.detail) for child in outline["varexo"].children] == [("e", "Technology shock")]
    assert [child.name for child in outline["model"].children][2:5] == ["Production", "y = c + i", "#g = 1"]
    assert outline["model"].range.end == model.position("+ e;\nend;|")
    looped = open_model(COUNTRIES, "countries.mod").outline()
    assert [child.name for child in looped[1].children] == ["c@{j}", "i@{j}", "k@{j}", "a@{j}"]
