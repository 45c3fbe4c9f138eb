"""Results are replaced whole or not at all, and what is said of the folder is true."""

import errno
import itertools
import os
import signal
from pathlib import Path

import pytest

import dsgec
from dsgec.cli import console
from dsgec.diagnostics import error, ignore
from dsgec.output.folder import publish, write_files
from tests.helpers import SMALL, edited, read_json, run, run_on

OLD = {"a.csv": b"old a", "sub/b.csv": b"old b", "gone/c.csv": b"old c"}
NEW = {"a.csv": b"new a", "sub/b.csv": b"new b", "fresh/d.csv": b"new d"}
UNSOLVABLE = edited(SMALL, "y = beta * y(+1) + x;", "y^2 = -1 - x^2;")


def write(folder, contents):
    publish(folder, {name: [content] for name, content in contents.items()}, "solve", "", ignore)


def everything(folder):
    """Each file's content and each folder, the hidden ones too."""
    return {p.relative_to(folder).as_posix(): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


def results(folder):
    return {name: content for name, content in everything(folder).items() if content and name[0] != "."}


def before_each(monkeypatch, calls, action):
    """Calls `action` with the paths, before each of these functions of `os`."""

    def wrapped(real):
        def call(*paths, **options):
            action(*paths)
            return real(*paths, **options)

        return call

    for name in calls:
        monkeypatch.setattr(os, name, wrapped(getattr(os, name)))


def hold_open(monkeypatch, held, calls=("unlink", "rename", "replace")):
    """As on Windows, where neither an open file nor its folder can be moved or deleted."""

    def refuse(*paths):
        if any(Path(path) in (held, *held.parents) for path in paths):
            raise PermissionError(errno.EACCES, "The file is being used by another process")

    before_each(monkeypatch, calls, refuse)


@pytest.mark.parametrize("name", [*OLD, ".dsgec-manifest.json"])
def test_an_open_file_leaves_the_folder_as_it_was(tmp_path, monkeypatch, name):
    write(tmp_path, OLD)
    before = everything(tmp_path)
    hold_open(monkeypatch, tmp_path / name)
    with pytest.raises(dsgec.OutputError, match="used by another process"):
        write(tmp_path, NEW)
    assert everything(tmp_path) == before


@pytest.mark.parametrize("call", ["unlink", "rename", "replace"])
@pytest.mark.parametrize("name", [*OLD, "fresh/d.csv"])
def test_one_refused_call_gives_one_whole_set(tmp_path, monkeypatch, call, name):
    write(tmp_path, OLD)
    hold_open(monkeypatch, tmp_path / name, [call])
    try:
        write(tmp_path, NEW)
    except dsgec.OutputError:
        assert results(tmp_path) == OLD
    else:
        assert results(tmp_path) == NEW


def test_the_message_names_the_open_file_and_edits_stay_put(tmp_path, monkeypatch):
    run_on(tmp_path, SMALL, "solve")
    (tmp_path / "out/results.json").write_bytes(b"my changes")
    before = everything(tmp_path / "out")
    hold_open(monkeypatch, tmp_path / "out/irfs.csv")
    done = run_on(tmp_path, SMALL, "solve", "--set", "rho=0.1")
    assert "irfs.csv: error: cannot write here" in done.stderr
    assert "are from an earlier run" in done.stderr
    assert "edited-file" not in done.stderr
    assert everything(tmp_path / "out") == before


def at_call(number, action):
    """A function that carries out `action` at its call of this number, and a list that then holds True."""
    calls = itertools.count()
    reached = []

    def counted(*paths):
        if next(calls) == number:
            reached.append(True)
            action()

    return counted, reached


def fill_disk():
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("mishap", [fill_disk, lambda: signal.raise_signal(signal.SIGINT)])
def test_a_full_disk_or_ctrl_c_at_any_step_gives_one_whole_set(tmp_path, mishap):
    for number in itertools.count():
        folder = tmp_path / str(number)
        write(folder, OLD)
        counted, reached = at_call(number, mishap)
        written = []
        files = {name: [content] for name, content in NEW.items()}
        with pytest.MonkeyPatch.context() as patch:
            before_each(patch, ("mkdir", "rename", "replace"), counted)
            try:
                publish(folder, files, "solve", "", ignore, when_written=lambda: written.append(True))  # noqa: B023
            except (dsgec.OutputError, KeyboardInterrupt):
                assert reached
        assert results(folder) == (NEW if written else OLD)
        assert [path.name for path in folder.glob(".*")] == [".dsgec-manifest.json"]
        if not reached:
            break
    assert number > len(OLD) + len(NEW)


def test_files_that_cannot_be_put_back_are_kept_and_named(tmp_path, monkeypatch):
    run_on(tmp_path, SMALL, "solve")
    old = (tmp_path / "out/results.json").read_bytes()
    monkeypatch.setattr("shutil.move", lambda *paths: fill_disk())
    hold_open(monkeypatch, tmp_path / "out/irfs.csv")
    done = run_on(tmp_path, SMALL, "solve")
    assert "could not be put back" in done.stderr
    assert "are not a whole set" in done.stderr
    assert old in everything(tmp_path / "out").values()


@pytest.mark.parametrize("held", ["first", "second"])
def test_named_files_are_written_together_or_not_at_all(tmp_path, monkeypatch, held):
    write_files({tmp_path / "first": b"old", tmp_path / "second": b"old"})
    hold_open(monkeypatch, tmp_path / held)
    with pytest.raises(dsgec.OutputError):
        write_files({tmp_path / "first": b"new", tmp_path / "second": b"new"})
    assert everything(tmp_path) == {"first": b"old", "second": b"old"}


def test_a_failure_after_the_files_are_in_place_says_that_they_are_new(tmp_path, monkeypatch):
    def full(title, lines):
        raise error("cannot-write", "cannot write to standard output")

    monkeypatch.setattr(console, "section", full)
    done = run_on(tmp_path, SMALL, "solve")
    assert "the new results were written" in done.stderr
    assert "earlier run" not in done.stderr


@pytest.mark.parametrize("command", [["run", "--no-plots"], ["sweep", "--grid", "beta=0.1:0.2:2"]])
def test_ctrl_c_in_mid_move_says_that_the_results_are_new(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    Path("model.mod").write_text(SMALL, encoding="utf-8")
    run(*command, "model.mod", "--out", "out")

    def interrupt(source, target):
        if Path(target).suffix == ".csv":
            signal.raise_signal(signal.SIGINT)

    before_each(monkeypatch, ["rename"], interrupt)
    done = run(*command, "model.mod", "--out", "out", "--set", "rho=0.25")
    assert done.exit_code == 130
    assert done.stderr.splitlines()[1:] == ["dsgec: note: the new results were written to out"]
    assert read_json(tmp_path / f"out/{command[0]}.json")["provenance"]["set"] == {"rho": 0.25}


def test_nothing_is_said_of_results_that_were_deleted(tmp_path):
    run_on(tmp_path, SMALL, "solve")
    for path in (tmp_path / "out").glob("[!.]*"):
        path.unlink()
    assert "earlier run" not in run_on(tmp_path, UNSOLVABLE, "solve").stderr


def test_a_stopped_run_does_not_call_its_own_results_old(tmp_path):
    assert "earlier run" not in run_on(tmp_path, SMALL + "identification;", "run").stderr
    run_on(tmp_path, SMALL, "solve")
    assert "the other results in" in run_on(tmp_path, SMALL + "identification;", "run").stderr


@pytest.mark.parametrize(
    "command",
    [
        *(f"{name} --out" for name in ("solve", "simulate", "run", "steady", "accuracy", "compare", "watch")),
        "sweep --grid rho=0:1:2 --out",
        "compile -o",
        "linearize -o",
    ],
)
def test_an_unwritable_place_is_refused_before_the_work(tmp_path, command):
    """The work would fail in another way."""
    (tmp_path / "model.mod").write_text(UNSOLVABLE, "utf-8")
    name, *flags = command.split()
    target = tmp_path / "model.mod" / ("inside.py" if name == "compile" else "inside.mod")
    done = run(name, tmp_path / "model.mod", *flags, target)
    assert done.exit_code == 1
    assert "[cannot-write]" in done.stderr


def test_python_refuses_an_unwritable_folder_before_the_work(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(dsgec.OutputError, match="is not a folder"):
        dsgec.loads(UNSOLVABLE).run(tmp_path / "file")


def test_a_foreign_file_is_refused_before_the_work(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/simulation.csv").touch()
    assert "[foreign-file]" in run_on(tmp_path, UNSOLVABLE, "simulate", "--periods", 5).stderr


def test_a_failed_job_leaves_no_folder(tmp_path):
    assert run_on(tmp_path, UNSOLVABLE, "solve").exit_code == 4
    assert list(everything(tmp_path)) == ["model.mod"]
