"""The command runs in this process. Each of its waits for a save first makes the test's next edit."""

import os
import threading
from pathlib import Path

import pytest

from dsgec.api.model import open_model
from dsgec.diagnostics import ignore
from dsgec.interpreter.overrides import Overrides
from dsgec.runner import delivery, watching
from dsgec.runner.watching import WatchedFiles
from tests.helpers import SMALL, edited, read_json, run


def save(name, text):
    return lambda: Path(name).write_text(text, "utf-8")


def replace(name, text):
    return lambda: (save("draft", text)(), os.replace("draft", name))


@pytest.fixture
def watch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wait = WatchedFiles.wait_for_save

    def watched(text, *edits, flags=()):
        pending = list(edits)

        def edit_and_wait(files):
            assert not files.changed()
            if not pending:
                raise KeyboardInterrupt
            pending.pop(0)()
            assert files.changed()
            return wait(files)

        monkeypatch.setattr(WatchedFiles, "wait_for_save", edit_and_wait)
        save("m.mod", text)()
        result = run("watch", "m.mod", *flags)
        result.rounds = [" ".join(part.split()) for part in result.stdout.split(" changed\n")]
        return result

    return watched


def test_it_shows_all_at_first_and_then_what_moved(watch):
    patient = edited(SMALL, "beta = 0.9", "beta = 0.95")
    result = watch(SMALL, save("m.mod", patient), replace("m.mod", patient + "// a note"))
    first, second, third = result.rounds
    assert result.exit_code == 0
    assert "POLICY AND TRANSITION" in first
    assert first.endswith("] m.mod")
    assert "PARAMETERS beta 0.9 -> 0.95 +5.56% STEADY STATE y 20 -> 40 +100%" in second
    assert f"y to e {0.1 / 0.55:.6g} -> {0.1 / 0.525:.6g}" in second
    assert "rho" not in second
    assert "x to e" not in second
    assert "POLICY" not in second
    assert "Nothing moved" in third
    assert read_json("m_results/results.json")["parameters"]["beta"] == 0.95


def test_it_survives_errors_and_compares_with_the_last_good_solve(watch):
    slips = [edited(SMALL, "= 0.9", "= 2"), edited(SMALL, "stderr 0.1", "stderr 0.2")]
    result = watch(
        edited(SMALL, "+ e;", "+ ;"), save("m.mod", SMALL), *(replace("m.mod", text) for text in slips)
    )
    assert ["Not solved" in text for text in result.rounds] == [True, False, True, False]
    assert "[syntax]" in result.stderr
    assert "[indeterminate]" in result.stderr
    assert "stderr e 0.1 -> 0.2 +100%" in result.rounds[3]
    assert "beta" not in result.rounds[3]


def test_it_watches_includes_also_missing_ones_and_data_files(watch):
    text = edited(
        SMALL, "rho = 0.5;", '@#include "rho.inc"', "beta = 0.9;", "load_params_and_steady_state('b.txt');"
    )
    edits = save("rho.inc", "rho = 0.5;"), save("b.txt", "beta 0.9"), replace("rho.inc", "rho = 0.25;")
    result = watch(text, *edits, save("b.txt", "beta 0.75"))
    assert "rho 0.5 -> 0.25" in result.rounds[3]
    assert "beta 0.9 -> 0.75" in result.rounds[4]


def test_what_the_model_itself_saves_sets_off_no_solve(tmp_path):
    (values := tmp_path / "v.txt").write_text("beta 0.5")
    both = "load_params_and_steady_state('v.txt'); save_params_and_steady_state('v.txt');\nstoch_simul"
    save(tmp_path / "m.mod", edited(SMALL, "stoch_simul", both))()
    files = WatchedFiles()
    watching.solve(open_model(tmp_path / "m.mod", {}, (), ignore, files)._job(Overrides()), files)
    values.write_text("beta 0.5\nrho 0.5")
    assert str(values) in files.seen
    assert not files.changed()


def test_it_names_what_is_new_or_gone_and_keeps_the_flags(watch):
    result = watch(SMALL, save("m.mod", SMALL.replace("y", "zz")), flags=["--set", "beta=0.5", "--out", "o"])
    assert "STEADY STATE new: zz = 4 gone: y" in result.rounds[1]
    assert read_json("o/results.json")["steady_state"] == pytest.approx({"x": 2, "zz": 4})


def test_with_plots_the_report_follows_the_last_save(watch):
    watch(SMALL, save("m.mod", edited(SMALL, "0.9", "0.8765")), flags=["--plots"])
    assert "0.8765" in Path("m_results/report.html").read_text("utf-8")


def test_slow_figures_hold_up_no_answer_and_only_the_latest_are_drawn(watch, monkeypatch):
    drawn = []
    started = threading.Event()
    may_end = threading.Event()

    def publish(runner, name, to):
        started.set()
        assert may_end.wait(60)
        assert to.plots
        drawn.append(runner.session.state.get("beta"))

    def edit(beta, then=started.wait):
        return lambda: (then(), save("m.mod", edited(SMALL, "0.9", beta))())

    monkeypatch.setattr(delivery, "publish", publish)
    result = watch(SMALL, edit("0.75"), edit("0.5"), edit("", may_end.set), flags=["--plots"])
    assert "beta 0.75 -> 0.5" in result.rounds[2]
    assert "Results are in" not in result.rounds[1]
    assert drawn == [0.9, 0.5]


def test_what_no_save_can_mend_ends_it(watch):
    assert watch(SMALL, flags=["--set", "bta=1"]).exit_code == 2
    assert run("watch", "none.mod").exit_code == 3


def test_a_save_during_the_solve_counts_and_a_file_in_mid_save_is_waited_for(tmp_path, monkeypatch):
    (path := tmp_path / "m.mod").write_text("old")
    files = WatchedFiles()
    files.read(path)
    path.unlink()
    steps = [lambda: None] * 2 + [path.touch, lambda: None, lambda: path.write_text("newer"), lambda: None]
    monkeypatch.setattr(watching, "_REPLACING", 60)
    monkeypatch.setattr(watching.time, "sleep", lambda seconds: steps.pop(0)())
    assert files.wait_for_save() == [path]
    assert not steps
