import sys

import numpy as np
import pytest

import dsgec
from dsgec.api.named import Series
from dsgec.api.plotting import plot
from tests.helpers import SMALL, edited, warned

DECAY = 0.1 * 0.5 ** np.arange(8)
LOGGED = edited(SMALL, "shocks;", "initval; x = 2; y = 20; end; shocks;", "irf = 8", "irf = 8, loglinear")


@pytest.fixture(scope="module")
def solution():
    text = edited(
        SMALL,
        *("var x y;", "var x (long_name='Income') y gap debt;", "varexo e;", "varexo e u;"),
        *("+ x;", "+ x; gap = x - 2 + u; debt = -x;", "stderr 0.1;", "stderr 0.1; var u = 1;"),
    )
    return dsgec.loads(text).solve()


def panels(figure):
    return {axes.get_title(): (axes.get_ylabel(), axes.lines[0].get_ydata()) for axes in figure.axes}


def test_percent_needs_a_positive_steady_state(solution):
    drawn = panels(solution.irfs()["e"].plot(units="percent"))
    for title, unit, values in [
        ("Income", "% of steady state", 50 * DECAY),
        ("gap", "level deviation", DECAY),
        ("debt", "level deviation", -DECAY),
    ]:
        assert drawn[title][0] == unit
        np.testing.assert_allclose(drawn[title][1], values)


def test_logs_are_not_divided_again():
    logged = dsgec.loads(LOGGED).solve()
    for units, unit, values in [
        ("level", "log deviation", DECAY / 2),
        ("percent", "100 × log deviation", 50 * DECAY),
    ]:
        label, drawn = panels(logged.plot(["x"], units=units))["x"]
        assert label == unit
        np.testing.assert_allclose(drawn, values)


@pytest.mark.parametrize(("units", "values"), [("level", DECAY), ("percent", 50 * DECAY)])
def test_logs_and_levels_share_a_figure_in_one_unit(units, values):
    figure = plot(
        {"logs": dsgec.loads(LOGGED).solve(), "_levels": dsgec.loads(SMALL).solve()}, "x", units=units
    )
    assert [text.get_text().strip() for text in figure.legends[0].get_texts()] == ["logs", "_levels"]
    for line in figure.axes[0].lines[:2]:
        np.testing.assert_allclose(line.get_ydata(), values)


def test_what_does_not_move_is_drawn_only_if_named(solution):
    assert list(panels(solution.plot(shocks=["u"]))) == ["gap"]
    assert list(panels(solution.plot(["x", "y"]))) == ["Income\nto e", "Income\nto u", "y\nto e", "y\nto u"]


def test_monte_carlo_bands_are_the_normal_quantiles(solution):
    axes = solution.monte_carlo(1000, 12, seed=1, jobs=1).plot(["x"]).axes[0]
    corners = axes.collections[0].get_paths()[0].vertices
    for period, deviation in ((1, 0.1), (12, 0.1 / np.sqrt(0.75))):
        ends = corners[corners[:, 0] == period, 1]
        assert ends.min() == pytest.approx(2 - 1.645 * deviation, abs=0.025)
        assert ends.max() == pytest.approx(2 + 1.645 * deviation, abs=0.025)


def test_every_result_is_a_table_a_frame_and_a_figure(solution):
    moments = solution.moments()
    for result in (
        *(
            solution,
            solution.steady_state,
            solution.irfs(),
            solution.simulate(5),
            solution.spectral_density(),
        ),
        *(moments, moments.correlation, moments.variance_decomposition, moments.cross_correlation("y")),
        solution.monte_carlo(2, 20),
    ):
        assert "<table>" in result._repr_html_()
        assert result.to_frame().size
        assert result.plot(["y"]).axes
    assert solution.steady_state.plot()._repr_png_()[0].startswith(b"\x89PNG")


def test_frames(solution, monkeypatch):
    frame = solution.irfs().to_frame()
    assert frame.index.names == ["shock", "period"]
    assert frame.loc[("e", 2), "x"] == pytest.approx(0.05)
    assert solution.to_frame().loc["x(-1)", "x"] == pytest.approx(0.5)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(dsgec.Error, match="pip install pandas") as caught:
        solution.steady_state.to_frame()
    assert caught.value.code == "needs-pandas"


def test_large_results_are_cut_and_say_so(monkeypatch):
    series = Series({f"<b>{n}": np.zeros(100) for n in range(40)})
    assert "40 more rows and 10 more columns" in series._repr_html_()
    assert "<b>" not in series._repr_html_()
    monkeypatch.setattr("dsgec.output.figures.drawing.draw", lambda chart: chart)
    with warned() as told:
        assert len(series.plot().panels) == 36
    assert [diagnostic.cause for diagnostic in told] == ["drew the first 36 of 40 panels"]


def test_mistakes(solution):
    for call, text in [
        (lambda: solution.plot(["gaps"]), "did you mean `gap`"),
        (lambda: solution.plot(units="basis points"), "units"),
        (lambda: solution.simulate(5).plot(units="percent"), "only impulse responses"),
        (lambda: plot({"a": solution, "b": solution.simulate(5)}), "different kinds"),
        (lambda: plot([solution]), "by label"),
        (lambda: Series({}).plot(), "nothing to draw"),
    ]:
        with pytest.raises(dsgec.UsageError, match=text):
            call()
