import base64
import re
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from dsgec.cli.compare import command as compare
from dsgec.diagnostics import ignore
from dsgec.output.figures import charts, choice, drawing, gallery
from dsgec.output.figures.charts import Curve, Panel, Panels
from dsgec.output.figures.series import About
from dsgec.output.tables import Table
from tests.helpers import SMALL, edited, read_json, run_on

FORESIGHT = SMALL.split("shocks;")[0] + "steady; shocks; var e; periods 1; values 1; end; simul(periods=30);"


def chart_of(values, title="y", panels=1):
    curve = Curve("", np.arange(len(values)), np.asarray(values, dtype=float))
    return Panels("title", "", "period", [Panel(title, "level", [curve])] * panels)


def figures(folder, ending="svg"):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob(f"*.{ending}"))


def words(path):
    return " ".join(" ".join(ElementTree.parse(path).getroot().itertext()).split())


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags = set()
        self.attributes = []
        self.text = ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.text += data


def test_report_is_whole_and_a_strangers_text_stays_text(tmp_path):
    marked = r"<script>alert(1)</script> $\oops"
    text = edited(
        SMALL,
        *("var x y;", f"var x $\\text{{<script>}}$ (long_name='{marked}') y;"),
        *("varexo e;", "varexo e (long_name='\" onerror=\"x');"),
        *("  y = beta", "[name='<iframe src=x>'] y = beta"),
    )
    result = run_on(tmp_path, text, "solve", "--plots")
    assert result.exit_code == 0
    assert result.stderr == ""
    assert figures(tmp_path / "out", "pdf") == ["figures/eigenvalues.pdf", "figures/irf_e.pdf"]
    page = Page(tmp_path / "out/report.html")
    assert "math" in page.tags
    assert not page.tags & {"script", "iframe", "link"}
    assert not any(name.startswith("on") for name, _ in page.attributes)
    for part in (marked, "<iframe src=x>", "Calibration", "one stable solution", "1.818182", "0.1155"):
        assert part in page.text
    sources = [value for name, value in page.attributes if name == "src"]
    pictures = [ElementTree.fromstring(base64.b64decode(source.split(",")[1])) for source in sources]
    assert len(pictures) == 2
    assert "<script>" in "".join(pictures[0].itertext())

    assert run_on(tmp_path, text, "solve").exit_code == 0
    assert not (tmp_path / "out/figures").exists()
    assert not (tmp_path / "out/report.html").exists()


def test_run_follows_the_file(tmp_path):
    commands = """stoch_simul(order=1, nograph); forecast;
        stoch_simul(order=1, graph, graph_format=(svg, fig), irf_plot_threshold=0.15, periods=120);
        forecast(periods=4) y; rplot x e;"""
    result = run_on(tmp_path, SMALL.split("stoch_simul")[0] + commands, "run")
    assert result.exit_code == 0
    assert "figures cannot be written as fig" in result.stderr  # "figure-format"
    out = tmp_path / "out"
    own = [f"03_stoch_simul/{name}.svg" for name in ("eigenvalues", "irf_e", "paths")]
    assert figures(out) == [*own, "04_forecast/forecast.svg", "05_rplot/rplot.svg"]
    assert " y " in words(out / own[1])
    assert " x " not in words(out / own[1])
    assert "90% band" in words(out / "04_forecast/forecast.svg")
    assert own[0] in read_json(out / "run.json")["commands"][2]["files"]
    assert Page(out / "report.html").text.count("Calibration") == 2  # Once, and once in the contents.


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (SMALL, ["--no-plots"]),
        (edited(SMALL, "irf = 8", "nograph"), []),
        (edited(SMALL, "irf = 8", "irf = 0"), []),
        (edited(SMALL, "irf = 8", "graph_format = none"), []),
        (FORESIGHT, []),
    ],
)
def test_run_draws_nothing_unasked(tmp_path, text, flags):
    assert run_on(tmp_path, text, "run", *flags).exit_code == 0
    assert not figures(tmp_path / "out", "pdf")
    assert not (tmp_path / "out/report.html").exists()


def test_solve_does_not_import_matplotlib(tmp_path):
    (tmp_path / "m.mod").write_text(SMALL, encoding="utf-8")
    code = "import sys; from dsgec.cli import cli; cli(['solve', 'm.mod', '-q'], standalone_mode=False);"
    code += "print([name for name in sys.modules if 'matplotlib' in name or 'figures.drawing' in name])"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).strip() == "[]"


def test_simulate_draws_paths_and_bands(tmp_path):
    flags = "--periods", 30, "--replications", 20, "--plot-format", "svg"
    steady = edited(SMALL, "shocks;", "initval; x = 2; y = 20; end; shocks;", "irf = 8", "loglinear")
    assert run_on(tmp_path, steady, "simulate", *flags).exit_code == 0
    names = ["monte_carlo_autocorrelation", "monte_carlo_paths", "monte_carlo_std", "paths"]
    assert figures(tmp_path / "out/figures") == [f"{name}.svg" for name in names]
    assert " log " in words(tmp_path / "out/figures/paths.svg")
    assert run_on(tmp_path, FORESIGHT, "simulate", "--plot-format", "svg").exit_code == 0
    assert "terminal value" in words(tmp_path / "out/figures/paths.svg")


def test_decompositions_and_spectra(tmp_path):
    text = edited(
        SMALL,
        *("varexo e;", "varexo e u;", "+ x;", "+ x + u;", "stderr 0.1;", "stderr 0.1; var u = 1;"),
        *("irf = 8", "irf = 0, spectral_density, hp_filter = 1600, conditional_variance_decomposition = 4"),
    )
    assert run_on(tmp_path, text, "solve", "--plot-format", "svg").exit_code == 0
    names = ["eigenvalues", "spectral_density", "variance_decomposition", "variance_decomposition_period4"]
    assert figures(tmp_path / "out/figures") == [f"{name}.svg" for name in names]
    assert "HP filter" in words(tmp_path / "out/figures/variance_decomposition.svg")


def test_bytes_are_reproducible(monkeypatch):
    first = drawing.render(chart_of([1, 2, 4]), gallery.FORMATS, ignore)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    assert drawing.render(chart_of([1, 2, 4]), gallery.FORMATS, ignore) == first
    assert b"/Type3" not in first["pdf"]
    assert first["png"].startswith(b"\x89PNG")


@pytest.mark.parametrize("values", [[np.nan] * 3, [1e308, -1e308, np.inf], [5.0], [0, 0], [1e-320, 0]])
def test_odd_numbers_are_drawn(values):
    assert drawing.render(chart_of(values), ["svg"], ignore)["svg"].endswith(b"</svg>\n")


def test_rounding_errors_are_flat_and_long_paths_keep_their_extremes():
    assert drawing.draw(chart_of([1, 1 + 1e-15])).axes[0].get_ylim() == pytest.approx((0.95, 1.05))
    path = np.random.default_rng(0).normal(size=100_003)
    drawn = drawing.draw(chart_of(path)).axes[0].lines[0].get_ydata()
    assert len(drawn) < 3000
    assert drawn.min() == path.min()
    assert drawn.max() == path.max()


def test_missing_letters():
    told = []
    drawing.render(chart_of([1, 2], "\U00012000"), ["png"], told.append)
    assert [(d.code, d.cause) for d in told] == [
        ("missing-letters", "the figures' font lacks some letters of the names")
    ]


@given(st.integers(0, 300))
def test_pages_hold_each_panel_once(number):
    sizes = [len(page.panels) for page in charts.pages(chart_of([1], panels=number))]
    assert sum(sizes) == number
    assert len(sizes) == -(-number // 12)
    assert max(sizes, default=0) <= 12


def test_a_large_model_is_capped_and_every_shock_is_drawn(monkeypatch):
    monkeypatch.setattr(drawing, "render", lambda page, formats, warn: dict.fromkeys(formats, b""))
    told = []
    drawn = gallery.Gallery(told.append)
    drawn.add("", [(f"irf_{n}", chart_of([1], panels=204)) for n in range(20)], ["pdf"])
    assert {f"irf_{n}-1.pdf" for n in range(20)} <= set(drawn.files)
    assert drawn.shortfall()
    assert [(d.code, d.cause) for d in told] == [("figures-left-out", "drew 30 of 340 figures, to save time")]


def test_small_shares_are_joined_and_file_names_differ():
    table = Table("", ["y", "flat"], [f"e{n}" for n in range(12)], np.array([np.arange(12.0), [np.nan] * 12]))
    bars = choice.shares("", "", table, About()).table
    assert bars.rows == ["y"]
    assert bars.columns[-1] == "4 other shocks"
    assert bars.values[0, -1] == 6
    assert choice.file_names({"e": 0, "E": 0}) == {"e": "irf_e", "E": "irf_E.2"}


def test_compare(tmp_path):
    def call(*arguments):
        flags = [*arguments, "--out", tmp_path / "both", "--plot-format", "svg"]
        return CliRunner().invoke(compare, list(map(str, flags)))

    assert run_on(tmp_path, SMALL, "solve").exit_code == 0
    model = tmp_path / "model.mod"
    out = tmp_path / "out"
    assert call(model, out, "--vary", "rho=0.1,0.9", "--variable", "y").exit_code == 0
    assert re.search(r"model, rho = 0.1 model, rho = 0.9 out", words(tmp_path / "both/comparison_irf_e.svg"))

    failure = call(out, "--paths").exception
    assert failure.code == "no-results"
    assert failure.diagnostics[0].cause == "this folder holds no path that dsgec wrote"
    assert "no effect" in str(call(out, "--vary", "rho=0.1").exception)
    assert "2 different names" in str(call(out, model, "--label", "one").exception)

    assert run_on(tmp_path, FORESIGHT, "simulate").exit_code == 0
    assert call(model, out, "--label", "now", "--label", "before").exit_code == 0
    assert figures(tmp_path / "both") == ["comparison_paths.svg"]
