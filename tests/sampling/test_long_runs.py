"""Runs that are stopped, extended or shared out give the draws of one plain run."""

import re
import subprocess
import sys
import time
from contextlib import nullcontext
from pathlib import Path

import pytest

from dsgec.commands.sampling import archive
from dsgec.commands.sampling import run as run_module
from dsgec.estimation.samplers import nuts
from tests.estimate.small import DATA, MODEL, NORMAL_MU, file, sampling, save
from tests.helpers import edited, read_json, run_on

TWO = f"{NORMAL_MU} rho, beta_pdf, 0.6, 0.1;"
FILE = sampling("mh_replic=100, mh_drop=0, mh_jscale=1", TWO)
WALK = ("--sampler", "metropolis")
FLAGS = {
    "nuts": ("--draws", 20, "--chains", 2),
    "metropolis": WALK,
    "smc": ("--sampler", "smc", "--draws", 12, "--chains", 2),
}


@pytest.fixture(autouse=True)
def short_warm_up(monkeypatch):
    monkeypatch.setattr(nuts, "_ROUNDS", 6)
    monkeypatch.setattr(nuts, "_METRIC_ROUNDS", (2, 4))
    monkeypatch.setattr(nuts, "_DRAWS_A_ROUND", 8)


def draws(text, *flags, command="estimate", folder=""):
    outcome = run_on(".", text, command, "--no-plots", *flags)
    assert outcome.exit_code == 0, outcome.stderr
    return Path("out", folder, "draws.csv").read_text("utf-8")


def interrupted(text, *flags, saves=3, command="estimate"):
    """Presses Ctrl-C after so many states are saved, with the next round's draws on disk already."""
    real = archive.Recorder.save
    calls = []

    def save_or_stop(*arguments, **changes):
        if len(calls) == saves:
            raise KeyboardInterrupt
        calls.append(arguments)
        return real(*arguments, **changes)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(archive.Recorder, "save", save_or_stop)
        outcome = run_on(".", text, command, *flags)
    assert outcome.exit_code == 130
    assert "repeat the command with `--resume`" in outcome.stderr


def stored():
    return sorted(path.suffix for path in Path("out/chains").iterdir())


@pytest.mark.parametrize(("sampler", "saves"), [("nuts", 4), ("nuts", 8), ("metropolis", 3), ("smc", 2)])
def test_a_resumed_run_has_the_draws_of_an_unbroken_one_without_a_new_search(sampler, saves, monkeypatch):
    interrupted(FILE, *FLAGS[sampler], saves=saves)
    with monkeypatch.context() as patch:
        patch.delattr(run_module, "search")
        resumed = draws(FILE, *FLAGS[sampler], "--resume")
    record = read_json("out/estimation.json")
    assert draws(FILE, *FLAGS[sampler]) == resumed
    assert read_json("out/estimation.json") == record
    assert stored() == [".draws", ".npz"]


def test_a_killed_process_is_resumed():
    text = edited(FILE, "mh_replic=100", "mh_replic=700")
    whole = draws(text, *WALK)
    process = subprocess.Popen(
        [sys.executable, "-m", "dsgec", "estimate", "model.mod", *WALK, "--out", "killed"]
    )
    try:
        while not any(run.heading["length"] for run in archive.saved_runs(Path("killed"))):
            assert process.poll() is None
            time.sleep(0.01)
    finally:
        process.kill()
        process.wait()
    outcome = run_on(".", text, "estimate", *WALK, "--resume", "--out", "killed")
    assert "resuming after" in outcome.stderr
    assert "[sampling-progress]" in outcome.stderr
    assert Path("killed/draws.csv").read_text("utf-8") == whole


def test_a_finished_run_is_lengthened_but_not_shortened():
    longer = draws(FILE, *WALK, "--draws", 50)
    assert run_on(".", FILE, "estimate", *WALK, "--draws", 30, "--resume").exit_code == 2
    draws(FILE, *WALK, "--draws", 30)
    assert draws(FILE, *WALK, "--draws", 50, "--resume") == longer


@pytest.mark.parametrize(
    ("text", "data", "flags", "words"),
    [
        (edited(FILE, "phi = 0.3", "phi = 0.31"), DATA, WALK, "the model file changed"),
        (FILE, DATA + 1e-6, WALK, "the data changed"),
        (FILE, DATA, (*WALK, "--set", "phi=0.4"), "`--set` changed"),
        (FILE, DATA, (*WALK, "--seed", 1), "the seed changed"),
        (FILE, DATA, (), "the sampler"),
    ],
    ids=range(5),
)
def test_a_change_refuses_to_resume_and_keeps_the_run(text, data, flags, words):
    interrupted(FILE, *WALK)
    save(data)
    outcome = run_on(".", text, "estimate", *flags, "--resume")
    assert outcome.exit_code == 2
    assert words in outcome.stderr
    assert stored() == [".draws", ".npz"]


def test_damaged_draws_are_refused():
    interrupted(FILE, *WALK)
    (path,) = Path("out/chains").glob("*.draws")
    path.write_bytes(b"\1" + path.read_bytes()[:-9])
    outcome = run_on(".", FILE, "estimate", *WALK, "--resume")
    assert outcome.exit_code == 2
    assert "missing or damaged" in outcome.stderr


def test_mh_recover_resumes_although_it_changes_the_file():
    interrupted(FILE, *WALK)
    recovering = edited(FILE, "mh_drop", "mh_recover, mh_drop")
    assert run_on(".", edited(recovering, "phi = 0.3", "phi = 0.31"), "estimate", *WALK).exit_code == 2
    assert "resuming after" in run_on(".", recovering, "estimate", *WALK).stderr
    assert Path("out/draws.csv").read_text("utf-8") == draws(FILE, *WALK)


def test_a_run_resumes_in_its_second_estimation():
    text = f"{FILE}estimation(nobs=20);"
    whole = draws(text, *WALK, command="run", folder="02_estimation")
    saves = []
    real = archive.Recorder.save
    with pytest.MonkeyPatch.context() as patch:

        def stop_in_second(recorder, state, *arguments, **changes):
            saves.append(real(recorder, state, *arguments, **changes))
            if saves[-1].heading["number"] == 2 and state.draws:
                raise KeyboardInterrupt
            return saves[-1]

        patch.setattr(archive.Recorder, "save", stop_in_second)
        assert run_on(".", text, "run", *WALK).exit_code == 130
    assert draws(text, *WALK, "--resume", command="run", folder="02_estimation") == whole


def test_a_later_estimation_starts_anew_if_an_earlier_one_has_left_other_values():
    text = sampling(
        "mh_drop=0, mh_jscale=1",
        after="estimated_params(overwrite); rho, beta_pdf, 0.6, 0.1; end; estimation;",
    )
    second = {"command": "run", "folder": "02_estimation"}
    whole = draws(text, *WALK, "--draws", 20, **second)
    draws(text, *WALK, "--draws", 10, **second)
    assert draws(text, *WALK, "--draws", 20, "--resume", **second) == whole


def test_one_estimation_never_resumes_the_run_of_another():
    text = file(
        NORMAL_MU,
        "mh_jscale=1, mh_drop=0",
        after="estimated_params(overwrite); mu, normal_pdf, 1.9, 0.1; end; estimation(mh_replic=10);",
    )
    first = {"command": "run", "folder": "01_estimation"}
    draws(text, *WALK, command="run", folder="02_estimation")
    resumed = draws(text, *WALK, "--draws", 10, "--resume", **first)
    assert draws(text, *WALK, "--draws", 10, **first) == resumed


def test_a_quick_run_leaves_a_longer_unfinished_one_to_be_resumed():
    interrupted(FILE, *WALK)
    draws(FILE, *WALK, "--draws", 2)
    assert "resuming after 20 draws" in run_on(".", FILE, "estimate", *WALK, "--resume").stderr


def test_mh_recover_sees_a_change_in_a_term_that_is_zero_at_the_mode():
    model = edited(MODEL, "w = x + z;", "w = x + z + g * x(-1);")
    text = sampling("mh_replic=100, mh_jscale=1", "g, 0, 0, 1, normal_pdf, -1, 0.2;", model=model)
    interrupted(text, *WALK)
    outcome = run_on(
        ".", edited(text, "+ g *", "- g *", "mh_jscale", "mh_recover, mh_jscale"), "estimate", *WALK
    )
    assert "leave out `mh_recover`" in outcome.stderr


def test_mh_recover_revives_no_run_that_a_later_one_has_followed():
    interrupted(edited(FILE, "mh_jscale=1", "mh_jscale=0.01"), *WALK)
    whole = draws(FILE, *WALK)
    assert draws(edited(FILE, "mh_drop", "mh_recover, mh_drop"), *WALK) == whole


def loading(more):
    return edited(FILE, "mh_replic=100", f"load_mh_file, mode_compute=0, mh_replic={more}")


def test_load_mh_file_extends_the_last_run_from_the_folder_or_from_the_same_file():
    whole = draws(edited(FILE, "mh_replic=100", "mh_replic=130"), *WALK)
    draws(FILE, *WALK)
    assert (
        run_on(".", edited(MODEL, "phi = 0.3", "phi = 0"), "steady").exit_code == 0
    )  # It replaces the results.
    assert draws(loading(30), "--resume") == whole  # As after a kill that came before the first round.
    assert draws(loading(0)) == whole
    both = f"{FILE}estimation(load_mh_file, mh_replic=30);"
    assert draws(both, *WALK, command="run", folder="02_estimation") == whole


def test_dynares_name_for_the_last_mode_finds_dsgecs():
    whole = draws(edited(FILE, "mh_replic=100", "mh_replic=20"), *WALK)
    draws(edited(FILE, "mh_replic=100", "mh_replic=10"), *WALK)
    mode = read_json("out/estimation.json")["point"]
    assert draws(edited(loading(10), "load_mh_file", "load_mh_file, mode_file=model_mode")) == whole
    assert read_json("out/estimation.json")["point"] == mode


def test_that_name_prefers_the_mode_of_the_same_job():
    assert run_on(".", file("mu, normal_pdf, 1.5, 0.1;"), "estimate").exit_code == 0
    text = file(NORMAL_MU, "nograph", after="estimation(mode_compute=0, mode_file=model_mode);")
    assert run_on(".", text, "run").exit_code == 0
    first, second = (read_json(f"out/0{number}_estimation/estimation.json")["point"] for number in (1, 2))
    assert first == second


def test_a_run_from_that_mode_resumes_although_it_rewrites_the_mode():
    assert run_on(".", FILE, "estimate", "--draws", 0).exit_code == 0
    text = edited(FILE, "mh_drop", "mode_file=model_mode, mh_drop")
    first = draws(text, *WALK, "--draws", 5, "--chains", 1)
    assert draws(text, *WALK, "--draws", 9, "--chains", 1, "--resume").startswith(first)


def test_a_run_on_other_data_leaves_the_earlier_one_to_be_loaded():
    whole = draws(FILE, *WALK)
    draws(edited(FILE, "mh_replic=100", "mh_replic=5, nobs=20"), *WALK)
    assert draws(loading(0)) == whole


def test_load_mh_file_adds_to_the_draws_of_nuts():
    whole = draws(FILE, "--draws", 25)
    draws(FILE, "--draws", 15)
    assert draws(loading(1), "--draws", 10) == whole


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (edited(loading(5), "phi = 0.3", "phi = 0.31"), (), "its calibration"),
        (edited(loading(5), "load_mh_file", "load_mh_file, presample=1"), (), "an option of the filter"),
        (edited(loading(5), "load_mh_file", "load_mh_file, nobs=29"), (), "the data changed"),
        (edited(loading(5), "0.6, 0.1;", "0.6, 0.11;"), (), "the priors changed"),
        (loading(5), ("--sampler", "nuts"), "a run with `--sampler metropolis`"),
        (loading(5), ("--out", "elsewhere"), "finds no earlier draws"),
    ],
    ids=range(6),
)
def test_load_mh_file_takes_no_draws_of_another_posterior(text, flags, words):
    draws(FILE, *WALK, "--draws", 5)
    outcome = run_on(".", text, "estimate", *flags)
    assert outcome.exit_code == 3
    assert words in outcome.stderr
    assert "[no-earlier-draws]" in outcome.stderr


@pytest.mark.parametrize("sampler", ["nuts", "smc"])
def test_two_processes_give_the_same_draws_and_bands(sampler):
    # A trend and a bound are formulas, which must reach the workers too.
    model = edited(MODEL, "w = x + z;", "w = x + z ⟂ w > -100 * beta;")
    text = sampling(
        "bayesian_irf, irf=2", TWO, model=model, before="observation_trends; y(g * mu / 100); end;"
    )
    serial = draws(text, *FLAGS[sampler]), read_json("out/bands.json")
    assert (draws(text, *FLAGS[sampler], "--jobs", 2), read_json("out/bands.json")) == serial


def test_progress_shows_draws_effective_draws_and_the_time_left(monkeypatch):
    lines = []
    monkeypatch.setattr(run_module, "status_line", lambda label: nullcontext(lines.append))
    draws(FILE, *WALK)
    assert re.fullmatch(r"100 of 100 draws, \d+ effective, 0:00:00 left", lines[-1])
