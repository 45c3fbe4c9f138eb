"""The commands, their files and their exit statuses."""

import csv
import hashlib

import numpy as np
import pytest
from pytest import approx
from scipy.io import loadmat

import dsgec
from dsgec.cli import COMMANDS
from tests.helpers import SMALL, bundled, edited, read_json, run, run_on

GAIN = 1 / (1 - 0.9 * 0.5)  # Of y on x.
SQUARE = edited(SMALL, "y = beta * y(+1) + x", "y = beta * y(+1) + (x - 2)^2", "order = 1", "order = 2")


def columns(path):
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {name: [row[name] for row in rows] for name in rows[0]}


def numbers(path, name):
    return np.array(columns(path)[name], dtype=float)


@pytest.mark.parametrize("solver", ["qz", "gensys"])
def test_solve_writes_the_closed_form(tmp_path, solver):
    done = run_on(tmp_path, SMALL, "solve", "--solver", solver)
    record = read_json(tmp_path / "out/results.json")
    out = tmp_path / "out"
    assert done.exit_code == 0
    assert done.stderr == ""
    assert record["format"] == 1
    assert record["steady_state"] == approx({"x": 2, "y": 20})
    assert record["irfs"]["e"]["y"] == approx(0.1 * GAIN * 0.5 ** np.arange(8))
    assert record["moments"]["variance"] == approx({"x": 0.01 / 0.75, "y": GAIN**2 * 0.01 / 0.75})
    assert record["moments"]["autocorrelation"]["y"] == approx(0.5 ** np.arange(1, 6))
    assert record["moments"]["variance_decomposition"]["y"] == approx({"e": 100})
    assert record["eigenvalues"]["modulus"] == approx([0.5, 1 / 0.9])
    assert record["provenance"]["sha256"] == hashlib.sha256((tmp_path / "model.mod").read_bytes()).hexdigest()
    assert numbers(out / "irfs.csv", "y").tolist() == record["irfs"]["e"]["y"]
    assert numbers(out / "moments.csv", "variance").tolist() == list(record["moments"]["variance"].values())
    assert "POLICY AND TRANSITION FUNCTIONS" in done.stdout
    assert "there is one stable solution" in done.stdout


def test_cross_correlations_say_which_variable_leads(tmp_path):
    text = edited(SMALL, "beta * y(+1) + x", "x(-1)")
    run_on(tmp_path, text, "solve")
    table = columns(tmp_path / "out/cross_correlation.csv")
    row = list(zip(table["variable"], table["other"])).index(("x", "y"))
    assert [float(table[name][row]) for name in ("lag1", "same", "lead1")] == approx([0.25, 0.5, 1])
    correlations = dsgec.loads(text).solve().moments(lags=1).cross_correlation("x")
    assert correlations.index.tolist() == [-1, 0, 1]
    assert correlations["y"] == approx([0.25, 0.5, 1])


def test_solution_npz_holds_dynares_terms(tmp_path):
    run_on(tmp_path, SQUARE, "solve")
    with np.load(tmp_path / "out/solution.npz", allow_pickle=False) as arrays:
        curvature = 2 / (1 - 0.9 * 0.25)
        assert arrays["variables"].tolist() == ["x", "y"]
        assert arrays["states"].tolist() == ["x"]
        assert [arrays[name][1, 0] for name in ("ghxx", "ghxu", "ghuu")] == approx(
            curvature * np.array([0.25, 0.5, 1])
        )
        assert arrays["ghs2"] == approx([0, 0.9 * curvature * 0.01 / 0.1])


def test_what_does_not_exist_is_null(tmp_path):
    done = run_on(tmp_path, edited(SMALL, "beta * y(+1) + x", "y(-1) + x - 2"), "solve")
    assert read_json(tmp_path / "out/results.json")["moments"]["variance"] == {
        "x": approx(0.01 / 0.75),
        "y": None,
    }
    assert columns(tmp_path / "out/moments.csv")["variance"][1] == ""
    assert done.exit_code == 0


def test_an_explosive_simulation_fails_simulate_but_not_solve(tmp_path):
    text = edited(SQUARE, "+ e;", "+ (x(-1) - 2)^2 + 20 * e;", "irf = 8", "irf = 0, periods = 500")
    text = edited(text, "shocks;", "initval; x = 2; end; shocks;")
    solve_result = run_on(tmp_path, text, "solve")
    assert solve_result.exit_code == 0
    assert "the simulation is left out" in solve_result.stderr
    assert "[left-out]" in solve_result.stderr
    simulated = run_on(tmp_path, text, "simulate")
    assert simulated.exit_code == 6
    assert "--pruning" in simulated.stderr
    assert run_on(tmp_path, text, "simulate", "--pruning").exit_code == 0


def test_simulate_repeats_for_a_seed_and_drops_only_when_asked(tmp_path):
    def path(*flags):
        assert run_on(tmp_path, SMALL, "simulate", *flags).exit_code == 0
        return numbers(tmp_path / "out/simulation.csv", "x").tolist()

    whole = path("--periods", 9)
    assert whole[0] == approx(2 + numbers(tmp_path / "out/shocks.csv", "e")[0])
    assert read_json(tmp_path / "out/simulation.json")["seed"] == 0
    assert path("--periods", 5, "--drop", 4) == approx(whole[4:])
    assert path("--periods", 9, "--seed", 1) != whole == path("--periods", 9, "--seed", 0)
    assert columns(tmp_path / "out/simulation.csv")["period"] == list("123456789")


@pytest.mark.parametrize("content", ["e\n0.5\n0\n", "Shocks\n\nPeriod;E\n1;0,5\n2;0\n"])
def test_simulate_takes_shocks_as_given(tmp_path, content):
    (tmp_path / "e.csv").write_text(content, "utf-8")
    run_on(tmp_path, edited(SMALL, "stderr 0.1", "stderr 0"), "simulate", "--shocks", tmp_path / "e.csv")
    assert numbers(tmp_path / "out/simulation.csv", "x") == approx([2.5, 2.25])


def test_replications_give_the_spread_of_the_sample_mean(tmp_path):
    run_on(tmp_path, SMALL, "simulate", "--periods", 100, "--replications", 2000, "--set", "rho=0")
    mean = read_json(tmp_path / "out/simulation.json")["monte_carlo"]["statistics"]["x"]["mean"]
    assert mean["mean"] == approx(2, abs=1e-3)
    assert mean["std"] == approx(0.01, abs=1e-3)
    assert mean["q95"] == approx(2.01645, abs=1e-3)


def test_generalised_responses_from_a_given_state(tmp_path):
    done = run_on(tmp_path, SQUARE, "solve", "--irf-from", "x=3", "--irf-size", -2)
    record = read_json(tmp_path / "out/results.json")
    assert record["irfs"]["e"]["y"][0] == approx((0.3**2 - 0.5**2) / (1 - 0.9 * 0.25))
    assert "-2 standard deviations, from the given state" in record["irf_definition"]
    assert "STOCHASTIC STEADY STATE" in done.stdout


def test_mat_has_what_plotting_scripts_read(tmp_path):
    run_on(tmp_path, edited(SMALL, "irf = 8", "irf = 8, periods = 150"), "solve", "--mat")
    mat = loadmat(tmp_path / "out/results.mat", simplify_cells=True)
    assert mat["M_"]["endo_names"].tolist() == ["x", "y"]
    assert mat["M_"]["params"].tolist() == [0.5, 0.9]
    assert mat["oo_"]["irfs"]["x_e"] == approx(0.1 * 0.5 ** np.arange(8))
    assert mat["oo_"]["dr"]["ghu"] == approx([1, GAIN])
    assert mat["oo_"]["mean"] == approx(mat["oo_"]["endo_simul"][:, 100:].mean(axis=1))


def test_steady_shows_residuals_also_when_the_block_is_wrong(tmp_path):
    assert "y  20" in run_on(tmp_path, SMALL, "steady").stdout
    done = run_on(
        tmp_path, edited(SMALL, "shocks;", "steady_state_model; x = 2; y = 1; end; shocks;"), "steady"
    )
    assert done.exit_code == 4
    assert "equation 2 (line 8)  -1.9" in done.stdout


def test_check_shows_timing_and_roots_and_what_lies_past_the_first_solve(tmp_path):
    done = run_on(tmp_path, SMALL + "identification;", "check")
    assert done.exit_code == 0
    assert "with a lead only: y" in done.stdout
    assert "warning: `identification` is not supported" in done.stderr
    assert run_on(tmp_path, SMALL + "rho = ;", "check").exit_code == 3
    failing = run_on(tmp_path, SMALL, "check", "--set", "beta=2")
    assert failing.exit_code == 5
    assert "EIGENVALUES" in failing.stdout


def test_accuracy_finds_the_order_at_which_the_solution_is_exact(tmp_path):
    flags = ["--method", "perturbation", "--order", 1, "--order", 2, "--out", tmp_path / "out"]
    done = run_on(tmp_path, SQUARE, "accuracy", *flags)
    methods = read_json(tmp_path / "out/accuracy.json")["methods"]
    assert methods["order 2"]["max"] < -12 < -3 < methods["order 1"]["max"]
    assert "order 1" in done.stdout


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--set", "roh=1"], 2, "did you mean `rho`?"),
        (["--set", "rho=0,5"], 2, "a decimal needs a point"),
        (["--order", "0"], 2, "--order"),
        (["--set", "beta=1"], 4, "no steady state"),
        (["--set", "beta=1.5"], 5, "indeterminate"),
        (["--set", "rho=1.5"], 5, "no stable solution"),
        (["--order", "500"], 7, "order limit"),
    ],
)
def test_exit_statuses(tmp_path, flags, status, words):
    done = run_on(tmp_path, SMALL, "solve", *flags)
    assert done.exit_code == status, done.stderr
    assert words in done.stderr, done.stderr
    assert done.stdout == "", done.stderr
    assert not (tmp_path / "out").exists()


def test_a_job_that_will_not_fit_is_refused_with_its_estimate(tmp_path, monkeypatch):
    monkeypatch.setenv("DSGEC_LIMIT_MEMORY", "100")
    done = run("solve", bundled("multicountry"), "-DN=20", "--order", 5, "--out", tmp_path)
    assert done.exit_code == 7
    assert "GiB, past the memory limit of 100 MiB [memory-limit]" in done.stderr


def test_a_missing_file_or_command(tmp_path):
    (tmp_path / "model.mod").touch()
    assert "model.mod" in run("solve", tmp_path / "modle.mod").stderr
    assert "did you mean `solve`?" in run("slove").stderr


def test_a_bug_is_reported_without_a_traceback(tmp_path, monkeypatch):
    from click.testing import CliRunner

    from dsgec.cli import cli

    monkeypatch.delenv("DSGEC_DEBUG", raising=False)
    monkeypatch.setattr("dsgec.api.model.open_model", lambda *given: 1 / 0)
    done = CliRunner().invoke(cli, ["check", "model.mod"])
    assert done.exit_code == 1
    assert "Traceback" not in done.stderr
    assert "a bug in dsgec: ZeroDivisionError: division by zero [bug]" in done.stderr


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command):
    assert command in run(command, "--help").stdout.partition("Example")[2]


def test_models_lists_and_prints():
    assert run("models").stdout.count("\n") >= 13
    assert run("models", "rbc").stdout == bundled("rbc").read_text("utf-8")
    assert "did you mean `rbc`?" in run("models", "rcb").stderr


def test_tables_fit_the_screen_and_a_pipe_gets_no_colour(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "61")
    shown = run("solve", bundled("multicountry"), "-DN=6", "--order", 1, "--out", tmp_path).stdout
    assert max(map(len, shown.splitlines()[:-1])) <= 60
    assert "\x1b" not in shown


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it_in_a_folder_with_spaces(tmp_path, encoding):
    path = tmp_path / "my models" / "modèle 1.mod"
    path.parent.mkdir()
    path.write_bytes(
        ("// à la carte\n" + SMALL.replace("end;", "END;")).replace("\n", "\r\n").encode(encoding)
    )
    assert run("solve", path, "--out", path.parent / "its results").exit_code == 0
    assert read_json(path.parent / "its results/results.json")["steady_state"]["y"] == approx(20)
