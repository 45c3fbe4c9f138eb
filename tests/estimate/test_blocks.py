"""What the blocks say is estimated, from where, and within which bounds."""

import math
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy import stats

from tests.estimate.small import MODEL, file, near, posterior, results, warnings_of
from tests.helpers import edited


def amended(lines, blocks):
    return edited(file(lines), "estimation(", f"{blocks}\nestimation(")


@pytest.mark.parametrize(
    ("line", "blocks", "start"),
    [
        ("rho, beta_pdf, 0.4, 0.1;", "", 0.4),
        ("rho, 0.7, beta_pdf, 0.4, 0.1;", "", 0.7),
        ("rho, , , , BETA_PDF, phi + 0.1, 0.1;", "", 0.4),
        ("rho, uniform_pdf, , , 0, 0.5;", "", 0.25),
        ("rho, 0.7;", "estimated_params_init; rho, 0.2; end;", 0.2),
        ("rho;", "estimated_params_init(use_calibration); end;", 0.6),
        ("stderr u;", "estimated_params_init(use_calibration); end;", 0.1),
        ("rho, 0.7;", "estimated_params_init(use_calibration); end;", 0.7),
    ],
)
def test_the_start(line, blocks, start):
    assert posterior(amended(line, blocks)).start == near([start])


def test_the_calibration_that_starts_one_estimation_starts_the_next():
    text = amended("rho;", "estimated_params_init(use_calibration); end;") + "estimation(mode_compute=0);"
    assert results(text)[-1]["point"]["rho"] == 0.6


def test_the_bounds_are_the_tighter_of_the_users_and_the_priors():
    density = posterior(file("mu, 2, 1.9, 50, normal_pdf, 2, 0.5;", "prior_trunc=0.01"))
    assert [*density.lower, *density.upper] == near([1.9, stats.norm(2, 0.5).ppf(0.99)])


def test_later_blocks_bound_and_remove():
    blocks = "estimated_params_bounds; rho, 0, 0.9; end; estimated_params_remove; corr u, e; phi; end;"
    density = posterior(amended("rho, 0.6; phi, 0.3; mu, 2; corr e, u, 0.1;", blocks))
    assert density.names == ("rho", "mu")
    assert density.lower.tolist() == [0, -math.inf]
    assert density.upper.tolist() == [0.9, math.inf]


@pytest.mark.parametrize(
    ("block", "names", "warns"),
    [
        ("estimated_params; phi, 0.3; end;", ("rho", "mu", "phi"), True),
        ("estimated_params(overwrite); phi, 0.3; end;", ("phi",), False),
        ("estimated_params; rho, 0.3; end;", ("rho",), False),
    ],
)
def test_a_second_block(block, names, warns):
    text = amended("rho, 0.6; mu, 2;", block).replace("mh_replic=0", "mode_compute=0")
    assert posterior(text).names == names
    assert ("second-estimated-params" in warnings_of(text)) == warns


def test_a_block_after_an_estimation_replaces_the_first():
    after = "estimated_params; phi, 0.3; end; estimation;"
    assert list(results(file(options="mode_compute=0", after=after))[-1]["estimated"]) == ["phi"]


def test_a_mode_file_without_names_is_read_by_position():
    scipy.io.savemat("old.mat", {"xparam1": np.array([[0.25], [0.7]])})
    assert posterior(file("rho, 0.6; stderr e, 0.2;", "mode_file=old")).start == near([0.25, 0.7])


def test_a_mode_file_with_names_may_lack_some():
    names = np.array([["e"], ["phi"]], dtype=object)
    scipy.io.savemat("old.mat", {"xparam1": np.array([[0.25], [0.7]]), "parameter_names": names})
    text = file("rho, 0.6; stderr e, 0.2;", "mode_file='old.mat', mode_compute=0, cova_compute=0")
    assert posterior(text).start == near([0.25, 0.6])
    assert "`rho`" in warnings_of(text)["partial-point"]


def test_values_that_are_not_the_mode_get_no_standard_errors():
    Path("old.json").write_text('{"rho": 0.1}', encoding="utf-8")
    text = file(options="mode_file='old.json', mode_compute=0")
    assert "not-the-mode" in warnings_of(text)
    assert math.isnan(results(text)[-1]["standard_errors"]["rho"])


def test_a_top_level_formula_keeps_its_value_and_is_warned_of():
    stale = file("g, 0.02;", "mode_compute=0", before="phi = 30 * g;")
    density = posterior(stale)
    assert density.log_density([0.02]) == density.log_density([0.01])
    assert "# phi = ...;" in warnings_of(stale)["stale-assignment"]


def test_a_local_follows_the_estimate():
    model = edited(MODEL, "z = phi * z(-1)", "# root = 30 * g;\n z = root * z(-1)")
    text = file("g, 0.02;", "mode_compute=0", model=model)
    assert posterior(text).log_density([0.02]) == near(posterior(file("phi, 0.3;")).log_density([0.6]))
    assert "stale-assignment" not in warnings_of(text)


def test_a_sample_that_is_unset_reads_as_nan_and_can_be_unset_again():
    before = "g = isnan(options_.first_obs) + isnan(options_.nobs);"
    after = "options_.nobs = NaN;\nbeta = options_.first_obs / 4;\nestimation;"
    last = results(file(options="mode_compute=0, nobs=20", before=before, after=after))[-1]
    assert (last["observations"], last["parameters"]["g"], last["parameters"]["beta"]) == (30, 2, 0.25)


def test_the_sample_length_stays_for_the_next_command():
    text = file(options="mode_compute=0, first_obs=11", after="estimation(first_obs=1);")
    assert [result["observations"] for result in results(text)] == [20, 20]
    assert "leaves out 10 rows" in warnings_of(text)["sample-carried-over"]
