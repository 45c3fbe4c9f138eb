"""What `compare` says of each case, the help that each command gives, and percent units."""

from pathlib import Path

import click
import pytest

import dsgec
from dsgec.cli import advice, cli
from dsgec.diagnostics import warning
from tests.helpers import SMALL, edited, run, warned

TAYLOR = """var p; varexo e; parameters phi; phi = 1.5;
model(linear); phi*p = p(+1) + e; end;
shocks; var e; stderr 1; end;
"""
OBSERVED = """var r robs; varexo e;
model(linear); r = 0.8*r(-1) + e; robs = r + 0.1657; end;
shocks; var e; stderr 0.18; end;
"""
IN_LOGS = """var y ly lz; varexo e;
model; y = 4 + e; ly = 100*log(y); exp(lz) = y; end;
initval; y = 4; end;
shocks; var e; stderr 0.1; end;
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"taylor": TAYLOR, "small": SMALL, "observed": OBSERVED}.items():
        Path(f"{name}.mod").write_text(text, "utf-8")


def test_a_failure_names_its_value():
    done = run("compare", "taylor.mod", "--vary", "phi=3,0.8,1.5")
    assert done.exit_code == 5
    assert "taylor.mod:2:16: error: at phi = 0.8, the model is indeterminate" in done.stderr


def test_a_failure_without_a_place_names_its_file():
    assert (
        "in small.mod, `phi` is not a" in run("compare", "taylor.mod", "small.mod", "--vary", "phi=2").stderr
    )


def test_a_failure_names_its_order():
    assert "at order 13, " in run("compare", "small.mod", "--order", 1, "--order", 13).stderr


def test_a_warning_names_its_value():
    Path("walk.mod").write_text(
        edited(
            SMALL,
            "+ e;",
            "+ e + 0.5 * x(-1)^2;",
            "2 * (1 - rho) + ",
            "",
            "order = 1",
            "order = 2",
            "stderr 0.1",
            "stderr size",
            "rho beta;",
            "rho beta size;",
        ),
        "utf-8",
    )
    stderr = run("compare", "walk.mod", "--vary", "size=0.001,5").stderr
    assert "warning: at size = 5, " in stderr
    assert "0.001" not in stderr


def test_a_case_without_a_line_is_named():
    done = run("compare", "taylor.mod", "small.mod", "--variable", "p")
    assert "small has none of the shocks and variables that are drawn, so it has no line" in done.stderr
    assert "[nothing-to-draw]" in done.stderr


def test_results_of_different_kinds_are_named():
    run("simulate", "taylor.mod", "--periods", 3)
    assert "paths: taylor" in run("compare", "taylor_results", "small.mod").stderr


@pytest.mark.parametrize("command", ["solve", "compare", "check"])
def test_only_a_command_that_has_sunspots_offers_them(command):
    stderr = run(command, "taylor.mod", "--set", "phi=0.8").stderr
    assert ("--sunspot" in stderr) == (command == "solve")


@pytest.mark.parametrize(
    ("hint", "shown"),
    [
        ("write `periods=200`, or give `--periods`", "write `periods=200`"),
        ("give `--periods`; or use `--order 1`", "use `--order 1`"),
        ("use `--method extended-path`", "use `dsgec simulate --method extended-path`"),
        ("use --method extended-path here", "use `dsgec simulate --method extended-path` here"),
        ("try `dsgec compare --variable y`", "try `dsgec compare --variable y`"),
        ("raise the workers' `--memory-limit`", "raise the workers' `--memory-limit`"),
    ],
)
def test_the_help_of_run_keeps_to_its_flags(hint, shown):
    with click.Context(cli) as context:
        context.invoked_subcommand = "run"
        assert advice.for_running_command(warning("ignored-flag", "", hint=hint)).hint == shown


def impacts(text):
    """The first period of each panel in percent, and the warnings."""
    with warned() as diagnostics:
        figure = dsgec.loads(text).solve().irfs(3).plot(units="percent")
    lines = [line for axes in figure.axes for line in axes.lines if len(line.get_ydata()) == 3]
    return [line.get_ydata()[0] for line in lines], diagnostics


def test_a_linear_model_stays_in_levels():
    drawn, diagnostics = impacts(OBSERVED)
    assert drawn == pytest.approx([0.18, 0.18])
    assert "would mislead for `robs`," in diagnostics[0].cause


def test_logarithms_stay_in_levels():
    drawn, diagnostics = impacts(IN_LOGS)
    assert drawn == pytest.approx([100 * 0.1 / 4, 100 * 0.1 / 4, 0.1 / 4])
    assert "for `ly` and `lz`," in diagnostics[0].cause


def test_a_variable_that_stands_only_inside_exp_stays_in_levels():
    drawn, diagnostics = impacts(
        "var k; varexo e; model; exp(k - 0.5*k(-1)) = exp(1 + e); end; shocks; var e = 1; end;"
    )
    assert drawn == pytest.approx([1])
    assert "for `k`," in diagnostics[0].cause


def test_levels_are_drawn_in_percent_without_a_warning():
    drawn, diagnostics = impacts(edited(SMALL, "beta = 0.9", "beta = 0"))
    assert drawn == pytest.approx([5, 5])
    assert not diagnostics


def test_a_folder_of_results_remembers_that_percent_misleads():
    assert "[percent-misleads]" in run("solve", "observed.mod", "--plots", "--units", "percent").stderr
    assert "[percent-misleads]" in run("compare", "observed_results", "--units", "percent").stderr
