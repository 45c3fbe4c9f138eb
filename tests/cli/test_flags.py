"""Each flag acts, warns or is refused."""

import errno
import os
import subprocess
import sys

import click
import pytest

import dsgec
from dsgec.cli import console
from tests.helpers import SMALL, edited, read_json, run, run_on

CURVED = edited(SMALL, "y(+1) + x;", "y(+1) + x^2;")


@pytest.fixture(autouse=True)
def shocks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "e.csv").write_text("e\n0.1\n0\n", encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("simulate --shocks e.csv --periods 5", "`--periods` has no effect: the shocks set 2 periods"),
        ("simulate --shocks e.csv --periods 1 --method perfect-foresight", "`--periods` has no effect"),
        ("simulate --shocks e.csv --seed 1", "`--seed` has no effect: nothing is drawn"),
        ("simulate --shocks e.csv --drop 1", "`--drop` has no effect"),
        ("simulate --periods 5 --jobs 2", "`--jobs` has no effect"),
        ("simulate --periods 5 --method perfect-foresight --order 2", "`--order` has no effect"),
        ("simulate --periods 5 --method perfect-foresight --sunspot y=1", "`--sunspot` has no effect"),
        ("simulate --periods 2 --method extended-path --order 2 --pruning", "`--pruning` has no effect"),
        ("simulate --periods 2 --method extended-perturbation --order 1", "has no risk terms"),
        ("accuracy --periods 2 --method extended-path --order 2", "no order to compare"),
        ("accuracy --periods 2 --order 1 --pruning", "above order 1 is pruned"),
        ("solve --seed 1", "`--seed` has no effect"),
        ("solve --pruning", "`--pruning` has no effect"),
        ("solve --irf 0 --irf-size 2", "`--irf-size` has no effect"),
        ("solve --irf-from ergodic-mean", "the same from every state"),
        ("solve --order 2 --irf-from x=3,y=1", "the starting value of `y` has no effect"),
        ("solve --units percent", "`--units` has no effect"),
        ("run --no-plots --seed 1", "`--seed` has no effect"),
    ],
)
def test_a_flag_without_effect_gets_a_warning(tmp_path, line, text):
    result = run_on(tmp_path, CURVED, *line.split())
    assert result.exit_code == 0
    assert result.stderr.count("[ignored-flag]") == 1
    assert text in result.stderr


@pytest.mark.parametrize(
    "line",
    [
        "simulate --shocks e.csv --periods 2 --order 2 --pruning",
        "simulate --periods 5 --seed 1 --drop 2 --solver gensys",
        "solve --order 2 --pruning --seed 1 --drop 5 --irf-size -2 --irf-from x=3",
        "solve --periods 20 --drop 5 --seed 1",
    ],
)
def test_a_flag_that_acts_gets_none(tmp_path, line):
    result = run_on(tmp_path, CURVED, *line.split())
    assert result.exit_code == 0
    assert result.stderr == ""


@pytest.mark.parametrize(
    ("line", "status", "text"),
    [
        ("solve --irf-size nan", 2, "must be a finite number"),
        ("solve --irf-from x=inf", 2, "needs a finite number"),
        ("solve --no-plots --plot-format png", 2, "contradicts"),
        (f"solve --irf {10**30}", 7, "horizon limit"),
        (f"solve --drop {10**30}", 7, "horizon limit"),
        ("accuracy --periods 9000000 --drop 9000000", 7, "horizon limit"),
    ],
)
def test_a_flag_that_cannot_act_is_refused(tmp_path, line, status, text):
    result = run_on(tmp_path, CURVED, *line.split())
    assert result.exit_code == status
    assert text in result.stderr


def test_a_long_seed_and_a_single_replication_are_taken(tmp_path):
    run_on(tmp_path, SMALL, "solve", "--periods", 120, "--seed", 2**100, "--replications", 1)
    record = read_json(tmp_path / "out/results.json")
    assert record["provenance"]["seed"] == 2**100
    assert record["monte_carlo"]["replications"] == 1


def test_accuracy_says_when_nothing_moves(tmp_path):
    result = run_on(tmp_path, edited(SMALL, "0.1;", "0;"), "accuracy", "--order", 1, "--periods", 3)
    assert "[no-shocks]" in result.stderr


def test_compare_tells_the_two_lengths_apart(tmp_path):
    (tmp_path / "m.mod").write_text(SMALL, encoding="utf-8")
    assert "`--irf` is that of responses" in run("compare", "m.mod", "--periods", 5).stderr


def test_redirected_text_is_utf8_under_any_code_page(tmp_path):
    (tmp_path / "m.mod").write_text(SMALL.replace("rho", "\u03c1"), encoding="utf-8")
    arguments = [sys.executable, "-m", "dsgec", "linearize", "m.mod"]
    process = subprocess.run(arguments, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "\u03c1" in process.stdout.decode("utf-8")


@pytest.mark.parametrize(("number", "is_error"), [(errno.ENOSPC, True), (errno.EINVAL, False)])
def test_a_full_output_is_an_error_and_a_closed_one_is_not(monkeypatch, number, is_error):
    def refuse(*arguments, **options):
        raise OSError(number, "refused")

    monkeypatch.setattr(click, "echo", refuse)
    monkeypatch.setattr(os, "dup2", lambda *descriptors: None)
    causes = []
    try:
        console.echo("text")
    except dsgec.OutputError as failure:
        causes.append(failure.diagnostics[0].cause)
    assert causes == ["cannot write to standard output: refused"] * is_error
