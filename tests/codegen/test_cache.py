import subprocess
import sys

import pytest

import dsgec
from tests.helpers import SMALL, bundled, edited, read_json

PROBE = """import sys
from dsgec.cli import cli
cli(["solve", "model.mod", "--order", "2", "-q"], standalone_mode=False)
print(*(name for name in ("jinja2", "matplotlib", "pygls", "sympy") if name in sys.modules))"""


def test_a_new_calibration_imports_neither_sympy_nor_jinja(tmp_path, monkeypatch):
    monkeypatch.setenv("DSGEC_CACHE_DIR", str(tmp_path / "cache"))
    text = bundled("rbc").read_text("utf-8")
    imported = []
    for version in (text, "// a new line\n" + edited(text, "rho = 0.95", "rho = 0.5")):
        (tmp_path / "model.mod").write_text(version, encoding="utf-8")
        done = subprocess.run(
            [sys.executable, "-c", PROBE], cwd=tmp_path, capture_output=True, text=True, check=True
        )
        imported.append(done.stdout.split())
    assert imported == [["jinja2", "sympy"], []]
    assert read_json(tmp_path / "model_results/results.json")["moments"]["autocorrelation"]["a"][
        0
    ] == pytest.approx(0.5)


def test_a_changed_equation_is_compiled_again():
    assert dsgec.loads(SMALL).steady_state()["x"] == pytest.approx(2)
    assert dsgec.loads(edited(SMALL, "2 *", "3 *")).steady_state()["x"] == pytest.approx(3)


@pytest.mark.parametrize("damage", [lambda data: data[:-9], lambda data: b"", lambda data: data[:-1] + b"?"])
def test_a_corrupt_cache_is_rebuilt(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("DSGEC_CACHE_DIR", str(tmp_path))
    dsgec.loads(SMALL).solve()
    (entry,) = tmp_path.glob("model-*.code")
    entry.write_bytes(broken := damage(entry.read_bytes()))
    assert dsgec.loads(SMALL).solve().steady_state["y"] == pytest.approx(20)
    assert entry.read_bytes() != broken


def test_a_cache_that_cannot_be_written_only_costs_time(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("DSGEC_CACHE_DIR", str(tmp_path / "file" / "cache"))
    assert dsgec.loads(SMALL).solve().steady_state["y"] == pytest.approx(20)
