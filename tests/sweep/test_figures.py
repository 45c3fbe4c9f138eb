import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex

import dsgec
from dsgec.interpreter.overrides import Overrides
from dsgec.sweep.figures import determinacy_map, gather
from dsgec.sweep.plan import prepare
from dsgec.sweep.points import Span
from tests.helpers import bundled, run

ACROSS = np.linspace(0.01, 1.51, 7)
UP = np.linspace(8, 0, 4)
PAIRS = np.array(list(itertools.product(ACROSS, UP)))


@pytest.mark.parametrize(
    ("grid", "points"),
    [
        ({"gamma_pi": Span(0.01, 1.51, 7), "beta": Span(0.9, 0.9, 1), "gamma_y": Span(8.0, 0.0, 4)}, None),
        (None, {"gamma_pi": PAIRS[:, 0], "gamma_y": PAIRS[:, 1]}),
    ],
)
def test_the_colour_at_each_point_follows_the_taylor_principle(grid, points):
    plan = prepare(dsgec.load(bundled("new_keynesian"))._job(Overrides()), grid, points, ())
    figure = determinacy_map(gather(plan.points, (), plan.rows()))
    canvas = FigureCanvasAgg(figure)
    (axes,) = figure.axes
    (key,) = figure.legends
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    meaning = {to_hex(p.get_facecolor()): t.get_text() for p, t in zip(key.get_patches(), key.get_texts())}
    assert axes.get_xlabel() == "gamma_pi"
    assert axes.get_ylabel() == "gamma_y"
    for (gamma_pi, gamma_y), (x, y) in zip(PAIRS, axes.transData.transform(PAIRS).astype(int)):
        is_active = gamma_pi + (1 - 0.9) * gamma_y / 1 > 1
        assert meaning[to_hex(pixels[y, x] / 255)] == ("unique" if is_active else "indeterminate")


@pytest.mark.parametrize(
    ("grids", "statistic", "figures", "told"),
    [
        (["gamma_pi=0:2:3"], "std:y", {"determinacy", "statistics"}, ""),
        (["gamma_pi=0:2:3", "gamma_y=0:1:2"], "std:y", {"determinacy", "1_std"}, ""),
        (["gamma_pi=2:3:2"], "irf:y:e_g:1-13", {"determinacy", "statistics"}, "the first 12 of 13"),
        (["gamma_pi=2:3:2", "gamma_y=0:1:2", "alpha=1:2:2"], "std", set(), "not 3 [sweep-not-drawn]"),
    ],
)
def test_which_figures_are_written(tmp_path, grids, statistic, figures, told):
    flags = [f"--grid={grid}" for grid in grids]
    result = run("sweep", bundled("new_keynesian"), *flags, "--stat", statistic, "--plots", "--out", tmp_path)
    assert result.exit_code == 0
    assert told in result.stderr
    assert {path.stem.removeprefix("sweep_") for path in tmp_path.glob("*.pdf")} == figures
    assert (tmp_path / "report.html").read_text("utf-8").count("data:image/svg") == len(figures)


def test_a_sweep_in_python_draws_itself():
    model = dsgec.load(bundled("new_keynesian"))
    sweep = model.sweep({"gamma_pi": [1.5, 2, 2.5], "gamma_y": [0, 1]}, statistics="std")
    drawn = sweep.plot("std:y").axes[0].images[0].get_array()
    assert drawn.T.ravel().tolist() == sweep["std:y"].tolist()
    assert sweep.plot().get_suptitle() == "Determinacy"
    with pytest.raises(dsgec.UsageError, match="holds 1 statistic at most"):
        sweep.plot(["std:y", "std:i"])
    uneven = model.sweep({"gamma_pi": [3, 1.5, 2]}, statistics="std:y")
    curve = uneven.plot(["std:y"]).axes[0].lines[0]
    assert curve.get_ydata().tolist() == uneven["std:y"][[1, 2, 0]].tolist()
