"""What holds for every bundled model."""

import pytest

from dsgec import resources
from tests.helpers import run

MODELS = sorted(resources.folder("models").glob("*.mod"))
each_model = pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)


@each_model
def test_it_runs_without_a_warning(path, tmp_path):
    result = run("run", path, "--out", tmp_path, "--no-plots")
    assert result.exit_code == 0
    assert result.stderr == ""


@each_model
def test_it_is_listed_and_documented(path):
    title = path.read_text("ascii").splitlines()[0]
    assert title.startswith("// ")
    assert title.replace("//", path.stem) in " ".join(run("models").stdout.split())
    assert f"| `{path.stem}` |" in (path.parent.parent / "docs" / "models.md").read_text("utf-8")
