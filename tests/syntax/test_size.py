"""A file past a limit is refused before it is parsed, whatever its shape."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dsgec
from dsgec.syntax import parser, size
from dsgec.syntax.source import Source, TextFile
from tests.helpers import SMALL, edited, failure, run_on

RULE = "y = beta * y(+1) + x;"
SOLVE = "stoch_simul(order = 1, irf = 8);"


def excess(text):
    return size.excess(Source.plain(TextFile("model.mod", text)))


@pytest.fixture
def few_terms(monkeypatch):
    monkeypatch.setenv("DSGEC_LIMIT_TERMS", "1000")


@pytest.fixture
def no_parsing(monkeypatch):
    monkeypatch.setattr(parser, "build", lambda *arguments: pytest.fail("the file was parsed"))


SHAPES = {
    "one equation": (RULE, "y = x" + " + x" * 1000 + ";"),
    "many equations": (RULE, "y = x;" * 500),
    "one assignment": ("rho = 0.5;", "rho = 0\n" + "+ 0.1\n" * 1000 + ";"),
    "many assignments": ("rho = 0.5;", "rho = 0.5;" * 500),
    "a macro loop": (RULE, "y = x\n@#for i in 1:1000\n + x\n@#endfor\n;"),
    "a block": ("shocks;", "initval;" + "x = 1;" * 500 + "end; shocks;"),
    "signs": (RULE, "y = " + "- " * 1000 + "x;"),
    "options": ("irf = 8", "irf = 8" + ", nograph" * 1000),
    "listed names": ("irf = 8)", "irf = 8)" + " x" * 1000),
    "declared names": ("rho beta;", "rho beta" + "".join(f" p{n}" for n in range(1000)) + ";"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_too_many_terms_are_refused_unparsed(few_terms, no_parsing, shape):
    refusal = failure(edited(SMALL, *SHAPES[shape]))
    assert refusal.exit_status == 7
    assert "DSGEC_LIMIT_TERMS" in str(refusal)


TERMS = ["x", "x(-1)", "x( +12 )", "1.5e-3", ".5", "β"]
JOINTS = ["+", " * ", "/", "^", " /* a; b */ - ", " // a + b; end;\n+", " % it's a\n*"]


@given(st.lists(st.tuples(st.sampled_from(JOINTS), st.sampled_from(TERMS)), min_size=1, max_size=20))
def test_each_term_counts_once(pairs):
    text = "disp(a + b)\nmodel; [name = 'a; b'] y" + "".join(map("".join, pairs)) + "; end; c = a + b;"
    written = len(pairs) + len(["model", "name", "y", "end"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DSGEC_LIMIT_TERMS", str(written))
        assert not excess(text)
        patch.setenv("DSGEC_LIMIT_TERMS", str(written - 1))
        assert excess(text)


@pytest.mark.parametrize(
    ("start", "part", "times"),
    [("", "a = 1;", 200_001), ("verbatim;", "a\n", 1_000_001), ("a = ", "(", 2_000_100)],
)
def test_too_much_matlab_is_refused_unparsed(no_parsing, start, part, times):
    assert "DSGEC_LIMIT_MATLAB_STEPS" in str(failure(start + part * times + "\n" + SMALL))


def test_an_excess_after_the_first_solve_stops_only_a_whole_run(few_terms, tmp_path):
    text = SMALL + "rho = 0.5;" * 500
    assert run_on(tmp_path, text, "solve").exit_code == 0
    assert run_on(tmp_path, text, "run").exit_code == 7


def test_a_word_in_a_comment_or_in_matlab_is_no_part_of_the_model(few_terms, tmp_path):
    text = SMALL + "\n% the model and the data\nv = var([1 2]);\n" + "rho = 0.5;" * 500
    assert run_on(tmp_path, text, "solve").exit_code == 0


def test_a_part_of_the_model_after_an_excess_is_not_dropped(few_terms):
    assert failure(SMALL + "rho = 0.5;" * 500 + "predetermined_variables x;").exit_status == 7


def test_a_shared_local_counts_at_each_use(monkeypatch):
    monkeypatch.setenv("DSGEC_LIMIT_TERMS", "3000")
    names = [f"y{number}" for number in range(60)]
    equations = "".join(f"{name} = total / 100;" for name in names)
    text = f"var {' '.join(names)}; model; # total = {' + '.join(names)}; {equations} end;"
    assert "with its locals written out" in str(failure(text))


def test_long_lags_count_as_their_equations(few_terms):
    with pytest.raises(dsgec.LimitError, match="with its leads and lags written out"):
        dsgec.loads(edited(SMALL, "x(-1)", "x(-500)"))


def test_nested_lags_add_up(monkeypatch):
    monkeypatch.setenv("DSGEC_LIMIT_LAG", "5")
    assert "DSGEC_LIMIT_LAG" in str(failure(edited(SMALL, "y(+1)", "diff(diff(x(-5)))")))


def test_a_list_of_horizons_counts_as_a_whole(monkeypatch):
    monkeypatch.setenv("DSGEC_LIMIT_HORIZON", "100")
    text = edited(SMALL, "irf = 8", "conditional_variance_decomposition = [1:60 1:60]")
    assert "DSGEC_LIMIT_HORIZON" in str(failure(text))


@pytest.mark.parametrize("code", ["a = 1{sum};", "a = f(1);"])
def test_a_long_matlab_expression_counts_as_many_steps(monkeypatch, code):
    monkeypatch.setenv("DSGEC_LIMIT_MATLAB_STEPS", "200")
    loop = ("f = @(a) a{sum};\nfor i = 1:20, " + code + " end\n").format(sum=" + 1" * 1000)
    assert "DSGEC_LIMIT_MATLAB_STEPS" in str(failure(edited(SMALL, SOLVE, loop + SOLVE)))


def test_a_bracket_that_closes_still_joins_lines_after_one_that_does_not():
    natives = parser.parse(Source.plain(TextFile("model.mod", "a = [1\nb = [2\nc = [3\n4]\nd = 5")))
    assert [native.text for native in natives] == ["a = [1", "b = [2", "c = [3\n4]", "d = 5"]
