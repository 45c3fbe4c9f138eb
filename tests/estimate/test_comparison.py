"""`model_comparison`, on models whose marginal densities are known."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy import stats

from tests.estimate.small import DATA, NORMAL_MU, Twin, file, near, posterior_of_mu, sampling
from tests.helpers import read_json, run, run_on


def estimate(name, text, *flags, command="estimate"):
    Path(f"{name}.mod").write_text(text, encoding="utf-8")
    assert run(command, f"{name}.mod", "--no-plots", *flags).exit_code == 0


def test_probabilities_follow_the_priors_and_the_marginal_densities():
    estimate("wide", file("mu, normal_pdf, 1.8, 1;"), command="run")
    outcome = run_on(
        ".", file(NORMAL_MU, "nograph", after="model_comparison wide(1) model(3);"), "run", "--mat"
    )
    assert outcome.stderr == ""
    gaps, variance, _ = Twin(mu=1.8).of_data(DATA)
    slopes = np.tile([2.0, 1.0], len(DATA))
    of_wide = stats.multivariate_normal(cov=variance + np.outer(slopes, slopes)).logpdf(gaps)
    odds = 3 * np.exp(posterior_of_mu()[1] - of_wide)
    models = read_json("out/02_model_comparison/model_comparison.json")["models"]
    assert models["wide"] == near(
        {"prior": 0.25, "log_marginal_density": of_wide, "odds": 1, "probability": 1 / (1 + odds)}, 1e-6
    )
    stored = scipy.io.loadmat("out/results.mat", simplify_cells=True)["oo_"]["Model_Comparison"]
    assert stored["model"]["Bayes_Ratio"] == near(odds, 1e-6)


def test_a_file_may_hold_the_comparison_alone_and_is_warned_of_each_doubt():
    estimate("one", sampling("mh_replic=60, mh_jscale=1"), "--sampler", "metropolis")
    estimate(
        "other",
        sampling("mh_replic=60, mh_jscale=1, presample=1"),
        "--sampler",
        "metropolis",
        "--set",
        "phi=0",
    )
    Path("one.mod").write_text("// edited", encoding="utf-8")
    text = "model_comparison(marginal_density=modifiedharmonicmean) one, 'other.mod';"
    outcome = run_on(".", text, "run")
    assert outcome.exit_code == 0
    assert "one.mod has changed" in outcome.stderr
    assert "`other.mod` was estimated with `--set` for `phi`" in outcome.stderr
    assert "explain different data" in outcome.stderr
    assert "density of `one` (modified harmonic mean) is not sound" in outcome.stderr
    assert "[doubtful-comparison]" in outcome.stderr
    assert "[no-model]" in run_on(".", text, "solve").stderr


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("model_comparison bayes absent;", "run `dsgec estimate absent.mod` first"),
        ("model_comparison bayes classical;", "maximum likelihood gives none"),
        ("model_comparison(marginal_density=modifiedharmonicmean) bayes;", "[no-marginal-density]"),
        ("model_comparison(marginal_density=smc) bayes;", "--sampler smc"),
        ("model_comparison(marginal_density=laplac) bayes;", "did you mean `laplace`"),
        ("model_comparison bayes bayes;", "different models"),
        ("model_comparison bayes(0);", "positive number"),
        ("model_comparison bayes(-1);", "it reads `model_comparison("),
    ],
)
def test_a_mistake_says_what_to_do(command, words):
    estimate("bayes", file(NORMAL_MU))
    estimate("classical", file())
    outcome = run_on(".", command, "run")
    assert outcome.exit_code == 3
    assert words in outcome.stderr
