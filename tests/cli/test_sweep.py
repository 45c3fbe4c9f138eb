import csv
import errno

import pytest

from dsgec.sweep import plan
from dsgec.sweep.journal import Journal
from dsgec.sweep.solver import PointSolver
from tests.helpers import SMALL, edited, read_json, run

GRID = ("--grid", "rho=0:0.3:4", "--grid", "beta=0.5:1.5:2", "--stat", "std:x")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plan, "_MOST_ROWS", 1)
    text = edited(SMALL, "stderr 0.1", "stderr sd", "model;", "sd = load('sd.txt');\nmodel;")
    (tmp_path / "model.mod").write_text(text, encoding="utf-8")
    (tmp_path / "sd.txt").write_text("0.1\n", encoding="utf-8")
    return tmp_path


@pytest.fixture
def out(folder):
    return folder / "model_results"


def sweep(*flags):
    return run("sweep", "model.mod", *flags)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def table(path):
    return list(csv.reader(path.read_text("utf-8").splitlines()))


def watched(*flags, stop_at=None):
    """The result and the rows that were solved, with Ctrl-C pressed at the row `stop_at`."""
    solved_rows = []
    real = PointSolver.solve

    def solve(self, first, points):
        if first == stop_at:
            raise KeyboardInterrupt
        solved_rows.append(first)
        return real(self, first, points)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(PointSolver, "solve", solve)
        return sweep(*flags), solved_rows


def test_the_files_of_a_sweep(out):
    result = sweep(*GRID)
    assert result.exit_code == 0
    assert result.stderr == ""
    assert "indeterminate 4 50.0%" in " ".join(result.stdout.split())
    header, *rows = table(out / "sweep.csv")
    assert header == ["rho", "beta", "status", "std:x"]
    assert [row[0] for row in rows[::2]] == ["0.0", "0.1", "0.2", "0.3"]
    assert rows[7] == ["0.3", "1.5", "indeterminate", ""]
    assert float(rows[6][3]) == pytest.approx(0.1 / 0.91**0.5, rel=1e-14)
    assert [row[:3] for row in table(out / "sweep_notes.csv")[1:]] == [
        [row, "error", "indeterminate"] for row in "2468"
    ]
    record = read_json(out / "sweep.json")
    assert record["grid"]["rho"] == {"low": 0, "high": 0.3, "count": 4}
    assert record["rows"] == 8
    assert record["statuses"]["unique"] == 4
    assert record["provenance"]["file"] == "model.mod"
    assert not list(out.glob("*.partial"))


def test_points_from_a_spreadsheet_with_a_value_set(folder, out):
    (folder / "draws.csv").write_text("RHO;sd\n0,5;2\n0,25;4\n", encoding="utf-8")
    assert sweep("--points", "draws.csv", "--set", "beta=0.5", "--stat", "irf:y").exit_code == 0
    header, *rows = table(out / "sweep.csv")
    assert header == ["rho", "sd", "status", "irf:y:e:1"]
    assert [float(row[3]) for row in rows] == pytest.approx([2 / 0.75, 4 / 0.875])


@pytest.mark.parametrize("damage", [0, 1, 40])
def test_resuming_after_an_interruption_or_a_kill_in_mid_row(folder, out, damage):
    sweep(*GRID, "--out", "whole")
    result, _ = watched(*GRID, stop_at=5)
    assert result.exit_code == 130
    assert "5 of 8 points are kept" in result.stderr
    (journal,) = out.iterdir()
    journal.write_bytes(journal.read_bytes()[: -damage or None])
    kept = 4 if damage > 0 else 5
    assert watched(*GRID, "--resume", stop_at=6)[1] == list(range(kept, 6))
    result, solved_rows = watched(*GRID, "--resume")
    assert "resuming after 6 of 8 points [sweep-progress]" in result.stderr
    assert solved_rows == [6, 7]
    assert contents(out) == contents(folder / "whole")


def test_a_damaged_line_is_solved_again_with_all_after_it(out):
    watched(*GRID, stop_at=6)
    (journal,) = out.iterdir()
    journal.write_bytes(journal.read_bytes().replace(b"[[0.1,0.5]]", b"[[0.1,0.6]]"))
    assert watched(*GRID, "--resume")[1] == [2, 3, 4, 5, 6, 7]


@pytest.mark.parametrize(
    ("flags", "file", "what"),
    [
        (("--stat", "mean"), None, "the statistics"),
        (("--grid", "sd=1:2:2"), None, "the points"),
        (("--set", "sd=1"), None, "the values from `--set`"),
        (("--solver", "gensys"), None, "the order, the pruning or the solver"),
        ((), "model.mod", "the model"),
        ((), "sd.txt", "the file sd.txt"),
    ],
)
def test_resuming_something_else_is_refused(folder, out, flags, file, what):
    watched(*GRID, stop_at=3)
    before = contents(out)
    if file:
        text = (folder / file).read_text("utf-8")
        (folder / file).write_text(text.replace("0.1", "0.2").replace("2 *", "3 *"), encoding="utf-8")
    result = sweep(*GRID, *flags, "--resume")
    assert result.exit_code == 2
    assert f"cannot resume: {what} changed" in result.stderr
    assert "[cannot-resume]" in result.stderr
    assert contents(out) == before


def test_forgetting_resume_loses_nothing(out):
    watched(*GRID, stop_at=6)
    result, solved_rows = watched(*GRID, stop_at=2)
    assert "with `--resume`, this sweep would carry on" in result.stderr
    assert solved_rows == [0, 1]
    assert watched(*GRID, "--resume")[1] == [6, 7]
    assert not list(out.glob("*.partial"))


def test_a_stale_journal_does_not_sit_among_new_results(out):
    watched(*GRID, stop_at=3)
    assert "removed when this one finishes" in sweep("--grid", "rho=0:0.5:2").stderr
    assert not list(out.glob("*.partial"))


def test_an_unfinished_sweep_leaves_earlier_results_and_foreign_files(out):
    assert "starts at its first point" in sweep("--grid", "rho=0:0.5:2", "--resume").stderr
    (out / "sweep-mine.partial").write_bytes(b"mine")
    before = contents(out)
    assert "from an earlier run" in watched(*GRID, stop_at=3)[0].stderr
    assert before.items() < contents(out).items()
    assert sweep(*GRID, "--resume").exit_code == 0
    assert contents(out).keys() == before.keys()


def test_a_foreign_table_is_refused_before_the_work(out):
    out.mkdir()
    (out / "sweep.csv").write_bytes(b"mine")
    result, solved_rows = watched(*GRID)
    assert "[foreign-file]" in result.stderr
    assert not solved_rows
    assert contents(out) == {"sweep.csv": b"mine"}


def test_a_full_disk_can_be_resumed(monkeypatch):
    real = Journal.write

    def write(self, record):
        if record.get("first") == 3:
            raise OSError(errno.ENOSPC, "No space left on device")
        real(self, record)

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "write", write)
        result = sweep(*GRID)
    assert result.exit_code == 1
    assert "No space left" in result.stderr
    assert "--resume" in result.stderr
    assert watched(*GRID, "--resume")[1] == [3, 4, 5, 6, 7]


@pytest.mark.parametrize(
    ("flags", "status", "text"),
    [
        ("", 2, "either a grid or a table"),
        ("--grid rho=0:1", 2, "NAME=LOW:HIGH:COUNT"),
        ("--grid rho=0:0.1:0.9", 2, "not a step"),
        ("--grid rho=0:1:0", 2, "NAME=LOW:HIGH:COUNT"),
        ("--grid rho=0,5:1:3", 2, "a decimal needs a point"),
        ("--grid rho=0:inf:3", 2, "must be finite"),
        ("--grid rho=0:1:1", 2, "one value cannot span"),
        ("--grid rho=0:1:2 --grid rho=0:1:3", 2, "two grids"),
        ("--grid rho=0:1:2 --set rho=1", 2, "both swept and set"),
        ("--grid x=0:1:2", 2, "not a parameter"),
        ("--grid rho=0:1:100000 --grid beta=0:1:100000", 7, "DSGEC_LIMIT_SWEEP_POINTS"),
        ("--grid rho=0:1:2 --stat irf:::1-9000000", 7, "DSGEC_LIMIT_SWEEP_COLUMNS"),
        ("--points absent.csv", 3, "cannot find the file"),
    ],
)
def test_wrong_flags(out, flags, status, text):
    result = sweep(*flags.split())
    assert result.exit_code == status
    assert text in result.stderr
    assert not out.exists()
