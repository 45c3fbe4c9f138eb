import base64

import numpy as np
import pytest

import dsgec
from dsgec.diagnostics import ignore
from dsgec.output.figures import drawing
from dsgec.output.figures.charts import pages
from dsgec.output.figures.estimation import (
    Slice,
    decomposition_charts,
    prior_charts,
    shock_charts,
    slice_charts,
    smoothed_charts,
)
from dsgec.output.figures.gallery import Gallery
from dsgec.output.report.page import Chapter, report
from tests.helpers import SMALL

X = np.array([0.0, 1, 2, 3])
DATES = ["1990Q1", "1990Q2", "1990Q3", "1990Q4"]


def drawn(charts):
    return drawing.draw(charts[0][1])


def key(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_priors_mark_the_start_and_the_mode():
    figure = drawn(prior_charts({"a": (X, X + 1)}, {"a": 1.0}, {"a": 7.0}))
    assert key(figure) == ["prior", "start", "mode"]
    assert [line.get_xdata()[0] for line in figure.axes[0].lines[1:3]] == [1, 7]
    assert figure.axes[0].get_xlim()[1] == pytest.approx(7)


def test_an_infinite_density_does_not_flatten_the_rest():
    figure = drawn(prior_charts({"a": (X, np.array([1e9, 2, 1, 0.5]))}, {}))
    assert figure.axes[0].get_ylim()[1] < 3


def test_slices_meet_at_the_mode_and_mark_points_with_no_solution():
    likelihood = np.array([-12, -10, -9, -np.inf])
    figure = drawn(slice_charts({"a": Slice(X, likelihood - 2 * X, likelihood)}, {"a": 1.0}))
    posterior, likelihood, _, crosses = figure.axes[0].lines
    assert key(figure) == ["log posterior", "log likelihood", "mode", "no solution"]
    np.testing.assert_array_equal(posterior.get_ydata(), [0, 0, -1, np.nan])
    np.testing.assert_array_equal(likelihood.get_ydata(), [-2, 0, 1, np.nan])
    assert crosses.get_xdata().tolist() == [3]
    assert figure.axes[0].get_xlim()[1] == pytest.approx(3)


def test_a_slice_with_no_prior_and_no_solution():
    figure = drawn(slice_charts({"a": Slice(X, None, np.full(4, -np.inf))}, {"a": 1.0}))
    assert key(figure) == ["log likelihood", "mode", "no solution"]


def test_data_are_markers_under_their_dates():
    figure = drawn(smoothed_charts({"y": X}, {"y": np.array([0, np.nan, 2, 3])}, dates=DATES))
    axes = figure.axes[0]
    assert axes.lines[1].get_linestyle() == "None"
    assert {label.get_position()[0]: label.get_text() for label in axes.get_xticklabels()} == dict(
        zip(axes.lines[1].get_xdata(), DATES)
    )


def test_periods_count_from_one():
    assert drawn(shock_charts({"e": X})).axes[0].lines[0].get_xdata().tolist() == [1, 2, 3, 4]


def test_dates_must_match_the_periods():
    with pytest.raises(ValueError, match="3 dates for 4 periods"):
        shock_charts({"e": X}, dates=DATES[:3])


def test_long_samples_keep_wide_panels_on_every_page():
    ((_, chart),) = shock_charts({f"e{number}": X for number in range(11)})
    assert [(len(page.panels), page.columns) for page in pages(chart)] == [(6, 2), (5, 2)]


def test_bars_stack_on_each_side_of_zero():
    parts = {"a": np.array([1.0]), "b": np.array([-2.0]), "c": np.array([3.0])}
    figure = drawn(decomposition_charts({"y": parts}, {"y": np.array([-0.5])}))
    outlines = [path.vertices[:, 1] for area in figure.axes[0].collections for path in area.get_paths()]
    assert [(heights.min(), heights.max()) for heights in outlines] == [(0, 1), (-2, 0), (1, 4), (-2.5, -2)]
    assert figure.axes[0].lines[1].get_ydata().tolist() == [1.5]
    assert key(figure) == ["a", "b", "c", "initial state", "total"]


def test_the_least_of_many_shocks_are_joined():
    ((_, chart),) = decomposition_charts({"y": {f"e{size}": size * X for size in range(25)}})
    assert [label for label, _ in chart.parts] == [*(f"e{size}" for size in range(6, 25)), "6 others"]
    assert chart.parts[-1][1].tolist() == (15 * X).tolist()


def test_files_differ_by_more_than_case():
    charts = decomposition_charts({"y": {"e": X}, "Y": {"e": X}})
    assert len({name.casefold() for name, _ in charts}) == 2


def test_nothing_to_draw():
    charts = prior_charts({}, {}) + slice_charts({}, {}) + smoothed_charts({}, {}) + shock_charts({})
    assert charts + decomposition_charts({}) + decomposition_charts({"y": {}}) == []


def test_the_report_takes_a_decomposition(tmp_path):
    (tmp_path / "small.mod").write_text(SMALL, encoding="utf-8")
    model = dsgec.load(tmp_path / "small.mod")._program.model
    stamp = {"file": "", "version": "", "command": "", "sha256": "", "set": {}, "defines": {}}
    charts = decomposition_charts({"y": {"e": X}}, dates=DATES)
    pictures = Gallery(ignore).add("", charts, ["pdf"])
    page = report(model, [Chapter("estimation", "", [], pictures)], stamp, "")
    assert b"1990Q4" in pictures[0].svg
    assert base64.b64encode(pictures[0].svg) in page
