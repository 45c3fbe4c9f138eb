"""`forecast`, on x = 0.5 x(-1) + e: its mean is 0.5^h x0, and its error variance sums 0.25^j."""

from statistics import NormalDist

import numpy as np
import pytest
import scipy.io
from pytest import approx

import dsgec
from tests.helpers import read_json, run_on

SOLVED = """var x z; varexo e; parameters a; a = 0.5;
model; x = a*x(-1) + e; z = 2*x; end;
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=0, noprint);
"""
Z90 = NormalDist().inv_cdf(0.95)


def forecast(statements):
    return dsgec.loads(SOLVED + statements).run()[-1]


def test_the_mean_decays_from_histval():
    assert forecast("histval; x(0) = 8; end; forecast(periods=3);")["mean"]["x"] == approx([4, 2, 1])


def test_the_bands_widen_with_the_error_variance():
    upper = forecast("forecast(periods=3);")["upper"]["x"]
    assert upper == approx(Z90 * np.sqrt([1, 1.25, 1.3125]))


def test_the_bands_follow_a_later_shocks_block():
    assert forecast("shocks; var e; stderr 2; end; forecast(periods=1);")["upper"]["x"] == approx([2 * Z90])


def test_the_coverage_carries_over_and_the_length_does_not():
    second = forecast("forecast(periods=2, conf_sig=0.5); forecast;")
    assert second["confidence"] == 0.5
    assert len(second["mean"]["x"]) == 5


def test_the_coverage_of_other_commands_is_not_its_own():
    with pytest.warns(dsgec.ModelWarning, match="`options_.conf_sig` has no effect"):
        assert forecast("options_.conf_sig = 0.5;\nforecast;")["confidence"] == 0.9


def test_a_later_parameter_is_not_used_and_that_is_said():
    with pytest.warns(dsgec.ModelWarning, match="this value of `a` has no effect"):
        assert forecast("histval; x(0) = 8; end; a = 0.9; forecast(periods=1);")["mean"]["x"] == approx([4])


def test_it_needs_a_solution():
    with pytest.raises(dsgec.InputError, match="`forecast` needs a solution"):
        dsgec.loads(SOLVED.replace("stoch_simul(order=1, irf=0, noprint)", "forecast")).run()


def test_python_reaches_it_without_the_file_having_it():
    result = dsgec.loads(SOLVED).command("forecast", ["z"], periods=1, conf_sig=0.5)
    assert dict(result["upper"]) == {"z": approx([2 * NormalDist().inv_cdf(0.75)])}


def test_every_form_holds_the_same_numbers(tmp_path):
    statements = "forecast(periods=1) x;\nset_param_value('a', oo_.forecast.HPDsup.x(1));"
    done = run_on(tmp_path, SOLVED + statements, "run", "--mat")
    folder = tmp_path / "out" / "02_forecast"
    stored = scipy.io.loadmat(tmp_path / "out" / "results.mat", simplify_cells=True)
    assert "FORECAST (its 90% bands" in done.stdout
    assert read_json(folder / "forecast.json")["upper"]["x"] == approx([Z90])
    assert float((folder / "forecast.csv").read_text("utf-8").split(",")[-1]) == approx(Z90)
    assert (folder / "forecast.pdf").exists()
    assert stored["oo_"]["forecast"]["HPDsup"]["x"] == approx(Z90)
    assert stored["M_"]["params"] == approx(Z90)
