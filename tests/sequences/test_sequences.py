"""Generated files, against the numbers that Dynare 5.3 gave for them. compare.py says how to add one."""

import pytest

from tests.helpers import edited, read_json
from tests.sequences.compare import CASES
from tests.sequences.differences import differences
from tests.sequences.generator import model_file

FILES = sorted(CASES.glob("*.mod"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_every_command_gives_dynares_results_but_for_listed_differences(path):
    record = read_json(path.with_suffix(".json"))
    assert differences(path.read_text(encoding="utf-8"), record) == []


def test_a_slightly_different_model_is_noticed():
    path = FILES[0]
    text = edited(path.read_text(encoding="utf-8"), "gam*z(-1)", "1.001*gam*z(-1)")
    assert differences(text, read_json(path.with_suffix(".json"))) != []


def test_a_line_that_needs_a_stale_moment_is_refused():
    path = CASES / "seed_25.mod"
    record = read_json(path.with_suffix(".json")) | {"stale_readings": []}
    [difference] = differences(path.read_text(encoding="utf-8"), record)
    assert "dsgec does not have `oo_.mean` here" in difference.detail


def test_a_seed_always_gives_the_same_file():
    assert model_file(1) == model_file(1)


def test_seeds_give_different_files():
    assert len({model_file(seed) for seed in range(100)}) == 100
