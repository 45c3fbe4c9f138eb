"""Python holds a byte that is not UTF-8, in a file's name or a flag, as a lone surrogate."""

from pathlib import Path

import pytest
from scipy.io import loadmat

import dsgec
from tests.helpers import SMALL, edited, read_json, run

ODD = "caf\udce9"
SHOWN = "caf\ufffd"
TEXT = edited(
    SMALL,
    *("var x y;", "var x $@{word}$ (long_name='@{word}') y;"),
    *("  y =", "[name = '@{word}'] y ="),
    *(
        "stoch_simul",
        "write_latex_original_model(write_equation_tags); write_latex_definitions;\nstoch_simul",
    ),
    *("shocks;", "resid; steady; check; model_info; model_diagnostics; shocks;"),
)
DEFINE = f'-Dword="{ODD}"'


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    try:
        Path(f"{ODD}.mod").write_text(TEXT, "utf-8")
    except (OSError, UnicodeError):
        pytest.skip("this file system takes only Unicode names")
    return f"{ODD}.mod"


@pytest.mark.parametrize(
    "command",
    [
        "solve --mat --plot-format svg",
        "run --mat --no-plots",
        "simulate --periods 3 --mat",
        "steady",
        "check",
        "accuracy --method perturbation --order 1 --periods 5",
        "sweep --grid rho=0.5:1.5:2 --plot-format svg",
        f"compare --label {ODD} --out {ODD} --plot-format svg --plot-format pdf --plot-format png",
        "compile",
        f"compile -o {ODD}.py",
        "linearize",
        f"linearize --latex -o {ODD}2.mod --matrices {ODD}.mat",
    ],
)
def test_every_command_works_and_writes_utf8(model, command):
    done = run(*command.split(), model, DEFINE)
    assert done.exit_code == 0, done.stderr
    texts = [p for p in Path().rglob("*.*") if p.suffix not in (".npz", ".mat", ".pdf", ".png")]
    for content in (done.stdout_bytes, done.stderr_bytes, *map(Path.read_bytes, texts)):
        assert content.decode("utf-8", "replace").encode() == content


def test_results_show_where_the_byte_was(model):
    assert f"{SHOWN}_results" in run("solve", model, DEFINE, "--mat").stdout
    provenance = read_json(f"{ODD}_results/results.json")["provenance"]
    assert provenance["file"] == f"{SHOWN}.mod"
    assert provenance["defines"] == {"word": SHOWN}
    with Path(f"{ODD}_results/results.mat").open("rb") as file:
        assert loadmat(file, simplify_cells=True)["M_"]["fname"] == SHOWN


def test_a_sweep_resumes(model, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    command = ("sweep", model, DEFINE, "--grid", "rho=0.5:1.5:2", "--stat", "std:x")
    with monkeypatch.context() as patch:
        patch.setattr("dsgec.output.folder.publish", interrupt)
        assert run(*command).exit_code == 130
    assert "resuming after 2 of 2 points" in run(*command, "--resume").stderr


def test_an_error_shows_where_the_byte_was(model):
    assert run("solve", model).stderr.startswith(f"{SHOWN}.mod:1:")


def test_text_from_python_may_hold_a_surrogate(tmp_path):
    dsgec.loads(TEXT.replace("@{word}", ODD)).run(tmp_path)
    assert read_json(tmp_path / "run.json")["complete"]
