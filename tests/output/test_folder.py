"""Nothing is lost, and nothing stale is passed off as new."""

import errno
import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import dsgec
from dsgec.diagnostics import ignore
from dsgec.output.folder import MANIFEST, publish
from dsgec.output.tables import csv_cell
from tests.helpers import SMALL, edited, read_json, run_on

OLD = {"a.csv": b"old a", "b.csv": b"old b"}


def write(folder, contents, command="solve", inputs="same"):
    publish(folder, {name: [content] for name, content in contents.items()}, command, inputs, ignore)


def visible(folder):
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path.as_posix(): (folder / path).read_bytes() for path in files if not str(path).startswith(".")}


def failing_with(failure):
    yield b"half"
    raise failure


def test_a_full_disk_leaves_earlier_results_whole(tmp_path):
    write(tmp_path, OLD)
    files = {"a.csv": [b"new"], "b.csv": failing_with(OSError(errno.ENOSPC, "No space left on device"))}
    with pytest.raises(dsgec.OutputError, match=r"No space left on device \[cannot-write]"):
        publish(tmp_path, files, "solve", "", ignore)
    assert visible(tmp_path) == OLD
    assert [path.name for path in tmp_path.glob(".*")] == [MANIFEST]


def test_ctrl_c_while_writing_leaves_earlier_results_whole(tmp_path):
    write(tmp_path, OLD)
    with pytest.raises(KeyboardInterrupt):
        publish(
            tmp_path, {"a.csv": [b"new"], "b.csv": failing_with(KeyboardInterrupt())}, "solve", "", ignore
        )
    assert visible(tmp_path) == OLD


def test_ctrl_c_while_moving_waits_until_all_is_in_place(tmp_path, monkeypatch):
    write(tmp_path, OLD)
    move = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: (signal.raise_signal(signal.SIGINT), move(*paths)))
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, {"a.csv": b"new a", "b.csv": b"new b"})
    assert visible(tmp_path) == {"a.csv": b"new a", "b.csv": b"new b"}


def test_a_kill_in_mid_write_loses_nothing_and_is_tidied_later(tmp_path):
    write(tmp_path, OLD)
    script = """import sys, time, pathlib
from dsgec.output.folder import publish
def slowly():
    yield b"half" * 100_000
    print("writing", flush=True)
    time.sleep(60)
publish(pathlib.Path(sys.argv[1]), {"a.csv": [b"new"], "b.csv": slowly()}, "solve", "", print)"""
    with subprocess.Popen([sys.executable, "-c", script, str(tmp_path)], stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().strip() == b"writing"
        process.kill()
    assert visible(tmp_path) == OLD
    write(tmp_path, {"a.csv": b"new"})
    assert sorted(path.name for path in tmp_path.iterdir()) == [MANIFEST, "a.csv"]


def test_two_runs_at_once_never_mix(tmp_path):
    def whole_set(number):
        write(tmp_path, dict.fromkeys(("a", "b", "c", f"only/{number}"), b"%d" % number))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(whole_set, range(24)))
    contents = visible(tmp_path)
    assert len(contents) == 4
    assert len(set(contents.values())) == 1


def test_a_foreign_file_is_neither_deleted_nor_overwritten(tmp_path):
    (tmp_path / "notes.txt").write_bytes(b"mine")
    write(tmp_path, OLD)
    with pytest.raises(dsgec.OutputError, match=r"notes.txt would be overwritten.*\[foreign-file]"):
        write(tmp_path, {"notes.txt": b"new"})
    assert visible(tmp_path) == OLD | {"notes.txt": b"mine"}


def test_a_manifest_cannot_point_outside_its_folder(tmp_path):
    (tmp_path / "thesis.tex").write_bytes(b"")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / MANIFEST).write_text(
        json.dumps({"files": {"../thesis.tex": ["solve", "", [0]]}}), "utf-8"
    )
    write(tmp_path / "out", OLD)
    assert (tmp_path / "thesis.tex").exists()


def test_an_edited_result_is_set_aside(tmp_path):
    run_on(tmp_path, SMALL, "solve")
    (tmp_path / "out/irfs.csv").write_bytes(b"my changes")
    assert "it is kept as irfs.edited.csv [edited-file]" in run_on(tmp_path, SMALL, "solve").stderr
    assert (tmp_path / "out/irfs.edited.csv").read_bytes() == b"my changes"


def test_stale_files_go_and_current_ones_of_other_commands_stay(tmp_path):
    out = tmp_path / "out"
    run_on(tmp_path, SMALL, "solve")
    run_on(tmp_path, SMALL, "simulate", "--periods", 3)
    assert {"results.json", "irfs.csv", "simulation.csv"} <= set(visible(out))
    run_on(tmp_path, edited(SMALL, "irf = 8", "irf = 0"), "solve")
    assert not {"irfs.csv", "simulation.csv"} & set(visible(out))


def test_a_failed_run_says_that_the_results_there_are_old(tmp_path):
    run_on(tmp_path, SMALL, "solve")
    before = visible(tmp_path / "out")
    done = run_on(tmp_path, SMALL, "solve", "--set", "rho=2")
    assert "are from an earlier run" in done.stderr
    assert visible(tmp_path / "out") == before


def test_a_run_that_stops_keeps_what_it_has_apart(tmp_path):
    run_on(tmp_path, SMALL, "run", "--no-plots")
    before = visible(tmp_path / "out")
    done = run_on(tmp_path, SMALL + "identification;", "run", "--no-plots", "--set", "rho=0.1")
    assert done.exit_code == 3
    assert "the run did not finish" in done.stderr
    assert "[incomplete-run]" in done.stderr
    assert before.items() <= visible(tmp_path / "out").items()
    assert read_json(tmp_path / "out/incomplete/run.json")["complete"] is False
    run_on(tmp_path, SMALL, "run", "--no-plots")
    assert visible(tmp_path / "out") == before


def test_a_strangers_text_is_no_spreadsheet_formula(tmp_path):
    run_on(tmp_path, edited(SMALL, "  y =", "[name = '=1+1, \"x\"'] y ="), "steady")
    assert '"\'=1+1, ""x"""' in (tmp_path / "out/residuals.csv").read_text("utf-8")
    assert [csv_cell(text) for text in ("@a", " -1", "a\nb")] == ["'@a", "' -1", "a b"]
