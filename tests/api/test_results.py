"""`Model.run` and `Model.command` give each command's result."""

import pickle
from importlib import import_module

import pandas as pd
import pytest
from pytest import approx

import dsgec
from dsgec.syntax.keywords import KEYWORDS
from tests.helpers import SMALL

PATH = SMALL.partition("shocks;")[0] + "steady; shocks; var e; periods 1; values 1; end; simul(periods=40);"


def test_run_gives_the_results_in_order_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = dsgec.loads(SMALL + "steady;\ncheck;").run()
    assert [(each.command, each.line) for each in results] == [
        ("stoch_simul", 13),
        ("steady", 14),
        ("check", 15),
    ]
    assert list(tmp_path.iterdir()) == []


def test_run_gives_them_also_when_it_writes(tmp_path):
    assert dsgec.loads(SMALL).run(tmp_path)[0]["steady_state"]["y"] == approx(20)
    assert (tmp_path / "01_stoch_simul" / "results.json").exists()


def test_a_result_goes_into_pandas_as_numbers():
    (result,) = dsgec.loads(SMALL).run()
    assert pd.DataFrame(result["irfs"]["e"])["x"][:2].tolist() == approx([0.1, 0.05])
    assert result.tables["moments"].to_frame().loc["x", "variance"] == approx(0.01 / 0.75)


def test_a_path_is_among_its_keys():
    assert dsgec.loads(PATH).run()[-1]["simulation"]["x"][:2] == approx([3, 2.5])


def test_it_prints_as_on_the_terminal():
    assert "there is one stable solution" in repr(dsgec.loads(SMALL).command("check"))


def test_a_pickled_one_still_draws():
    result = pickle.loads(pickle.dumps(dsgec.loads(SMALL).command("forecast")))
    assert len(result.plot().axes) >= 2


def test_options_go_over_the_files_own():
    assert len(dsgec.loads(SMALL).command("stoch_simul", "y", irf=3)["irfs"]["e"]["y"]) == 3


@pytest.mark.parametrize(
    "name", ["steady", "resid", "check", "model_info", "model_diagnostics", "write_latex_static_model"]
)
def test_a_command_need_not_be_in_the_file(name):
    assert len(dsgec.loads(SMALL).command(name)) > 0


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("forcast", {}, "did you mean `forecast`"),
        ("forecast", {"period": 3}, "did you mean `periods`"),
        ("forecast", {"periods": 2.5}, "takes a whole number"),
        ("forecast", {"variables": ["e"]}, "cannot list `e`"),
    ],
)
def test_a_wrong_argument(name, options, words):
    with pytest.raises(dsgec.UsageError, match=words):
        dsgec.loads(SMALL).command(name, **options)


@pytest.mark.parametrize("module", sorted({row.module for row in KEYWORDS.values()} - {""}))
def test_each_row_names_a_module_that_runs(module):
    assert callable(import_module(f"dsgec.commands.{module}").run)


@pytest.mark.parametrize(
    ("module", "name", "now"),
    [
        ("outcomes", "MonteCarlo", "SampleDistribution"),
        ("program", "Origin", "Origin"),
        ("request", "Request", "Overrides"),
        ("sweep.points", "Span", "Span"),
        ("workers.pool", "serve", "serve"),
    ],
)
def test_names_in_earlier_pickles_are_found(module, name, now):
    assert pickle.loads(f"cdsgec.execution.{module}\n{name}\n.".encode()).__name__ == now


def test_its_responses_are_drawn_in_percent():
    figure = dsgec.loads(SMALL).command("stoch_simul")["irfs"].plot("x", units="percent")
    assert max(line.get_ydata()[0] for line in figure.axes[0].lines) == approx(5)


def test_its_spectra_run_over_frequencies():
    density = dsgec.loads(SMALL).command("stoch_simul", spectral_density=True)["spectral_density"]["density"]
    assert density.index[-1] == approx(3.14159265)


def test_an_option_without_effect_gets_a_warning():
    with pytest.warns(dsgec.ModelWarning, match="`drop` has no effect"):
        dsgec.loads(SMALL).command("stoch_simul", drop=3)


def test_a_command_without_a_result_says_so():
    with pytest.raises(dsgec.UsageError, match="gives no result"):
        dsgec.loads(SMALL).command("perfect_foresight_setup", periods=3)


def test_arguments_that_a_first_order_solution_ignores():
    with pytest.warns(dsgec.ModelWarning, match="pruning` has no effect"):
        solution = dsgec.loads(SMALL).solve(pruning=True)
    with pytest.warns(dsgec.ModelWarning, match="seed` has no effect"):
        solution.irfs(seed=1)
