import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dsgec
from dsgec.output.latex import LatexPrinter, equations, escape
from dsgec.output.latex.commands import ARITIES
from dsgec.output.latex.markup import parse, write
from dsgec.output.latex.names import dated, typeset
from dsgec.output.report.mathml import mathml
from tests.helpers import SMALL, edited, run_on

TEXT_COMMANDS = {"text", "backslash", "ss", "o", "u", "r", "v", "c"}
FRAGMENTS = [
    *"{}_^'$%#&~ \n<>\"x1é中+-[]",
    "^^5c",
    r"\input",
    r"\write18",
    r"\csname",
    "\\",
    r"\text",
    r"\rm",
]
FRAGMENTS += [r"\frac", r"\hat", r"\alpha", r"\left", r"\Bigl", r"\sqrt", r"\mathcal", r"\{"]
scraps = st.lists(st.sampled_from(FRAGMENTS), max_size=10).map("".join)


def model_with(equation, declared="var x y;", before=""):
    text = f"{declared} varexo e; parameters a b rho_a; {before} model; {equation}; y = x + e; end;"
    return dsgec.loads(text)._program.model


def assert_inert(tex):
    assert tex.isascii()
    assert "^^" not in tex
    assert set(re.findall(r"\\([A-Za-z]+)", tex)) <= {*ARITIES, *TEXT_COMMANDS}
    plain = re.sub(r"\\.", "", tex)
    depth = 0
    assert not set(plain) & set("%#&")
    assert plain.count("$") % 2 == 0
    for character in plain:
        depth += (character == "{") - (character == "}")
        assert depth >= 0
    assert depth == 0


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("a*y(+1)^2 - x(-1)", r"a\,y_{t+1}^{2} - x_{t-1}"),
        ("a/b*y", r"\frac{a}{b}\,y_{t}"),
        ("a/b/y", r"\frac{a}{b\,y_{t}}"),
        ("a - (b - y)", r"a - (b - y_{t})"),
        ("(-a)^b", r"(-a)^{b}"),
        ("(a^b)^y", r"(a^{b})^{y_{t}}"),
        ("(a/b)^2", r"\Bigl(\frac{a}{b}\Bigr)^{2}"),
        ("2*3*rho_a", r"2 \cdot 3\,\rho_{a}"),
        ("a*(-y)", r"a\,(-y_{t})"),
        ("1e-8^y", r"(10^{-8})^{y_{t}}"),
        ("log(y)^2", r"(\log(y_{t}))^{2}"),
        ("STEADY_STATE(a*y)", r"a\,\bar{y}"),
        ("EXPECTATION(-1)(y(+1))", r"\mathbb{E}_{t-1}[y_{t+1}]"),
        ("a*(y >= 0)", r"a\,(y_{t} \geq 0)"),
    ],
)
def test_equations_keep_their_meaning(typed, expected):
    model = model_with(f"x = {typed}")
    assert next(equations.as_typed(model, LatexPrinter(model.symbols))).math == f"x_{{t}} = {expected}"


@pytest.mark.parametrize(
    ("name", "tex", "expected"),
    [
        ("pi", "", r"\pi_{t-1}"),
        ("λ", "", r"\lambda_{t-1}"),
        ("phi2", "", r"\phi_{2,t-1}"),
        ("EA_R", "", r"\mathit{EA\_R}_{t-1}"),
        ("y", r"{\hat y^*}", r"\hat{y}_{t-1}^{*}"),
        ("y", "{c_t}", "c_{t-1}"),
        ("y", r"{\rm gap}", r"\mathrm{gap}_{t-1}"),
        ("y", "K/Y", "(K/Y)_{t-1}"),
        *(
            ("y", tex, "y_{t-1}")
            for tex in (r"\input{notes}", "^^5cinput", "a}{", r"\frac a", "a%", "{" * 300)
        ),
    ],
)
def test_names(name, tex, expected):
    assert write(dated(typeset(name, tex), -1)) == expected


@given(scraps)
def test_any_tex_name_is_inert(tex):
    part = dated(typeset("y", tex), 1)
    assert_inert(write(part))
    html = mathml(write(part, unicode=True))
    tags = {
        element.tag for element in ElementTree.fromstring(f"<math>{html}</math>".replace("<wbr>", "")).iter()
    }
    assert all(tag.startswith("m") for tag in tags)


@given(scraps | st.text())
def test_any_text_is_inert(text):
    assert_inert(escape(text))


def test_text_keeps_its_letters():
    assert escape("Café, 5% of β_1") == r"Caf\'{e}, 5\% of $\beta$\_1"


def test_mathml():
    assert mathml(r"\frac{1.5}{\beta}") == (
        '<math displaystyle="true"><mfrac><mrow><mn>1.5</mn></mrow><mrow><mi>β</mi></mrow></mfrac></math>'
    )
    assert mathml("a = -b + c").count("<math") == 3
    assert "𝔼" in mathml(r"\mathbb{E}")
    assert "ℒ" in mathml(r"\mathcal{L}")
    assert mathml(r"\odd<b>") == r"<code>\odd&lt;b&gt;</code>"
    with pytest.raises(ValueError):
        parse(r"\def")


def test_dynamic_and_static_forms():
    model = model_with("# g = a*x; x(+1) = g + y(-1)", before="predetermined_variables x;")
    forms = [
        equations.as_solved(model.equations, LatexPrinter(model.symbols, static=s)) for s in (False, True)
    ]
    assert [next(form).math for form in forms] == [r"x_{t} = a\,x_{t-1} + y_{t-1}", r"x = a\,x + y"]


def test_locals_within_locals_stay_short():
    chain = "".join(f"# g{n + 1} = exp(g{n}) * log(g{n});" for n in range(60))
    model = model_with(f"# g0 = y; {chain} x = g60")
    assert (
        sum(len(line.math) for line in equations.as_solved(model.equations, LatexPrinter(model.symbols)))
        < 50_000
    )


def test_commands_write_files_without_plots(tmp_path):
    kinds = ["original_model", "dynamic_model", "static_model", "steady_state_model", "definitions"]
    commands = "".join(f"write_latex_{kind};" for kind in [*kinds[1:], "parameter_table"])
    text = edited(
        SMALL,
        *("var x y;", r"var x $\input{notes}$ (long_name='100% \write18{x}') y $\mathcal{Y}$;"),
        *("  y = beta", r"[name='\end{document}'] y = beta"),
        *("stoch_simul", f"write_latex_original_model(write_equation_tags); {commands} stoch_simul"),
    )
    assert run_on(tmp_path, text, "solve").exit_code == 0
    files = {path.stem: path.read_text(encoding="ascii") for path in (tmp_path / "out/latex").iterdir()}
    assert len(files) == 12
    assert not (tmp_path / "out/report.html").exists()
    assert r"\mathcal{Y}_{t} = \beta\,\mathcal{Y}_{t+1} + x_{t}" in files["dynamic_model_content"]
    assert r"\texttt{beta} & $\beta$ & $0.9$" in files["parameter_table"]
    assert r"100\% $\backslash$write18\{x\}" in files["definitions"]
    assert r"$\backslash$end\{document\}" in files["original_model"]
    assert not any(r"\input" in content or r"\write" in content for content in files.values())
