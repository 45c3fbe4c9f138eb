import json
import re
import runpy
from pathlib import Path

import dsgec
from dsgec.version import __version__

EXTENSION = Path(__file__).parents[2] / "editors" / "vscode"


def test_the_committed_grammar_is_current():
    maker = runpy.run_path(str(EXTENSION / "make_grammar.py"))
    assert maker["TARGET"].read_text("utf-8") == maker["text"](), "run editors/vscode/make_grammar.py"


def test_the_extension_has_the_version_of_the_package():
    assert json.loads((EXTENSION / "package.json").read_bytes())["version"] == __version__


def test_the_snippet_of_a_whole_model_solves():
    body = json.loads((EXTENSION / "snippets.json").read_bytes())["A whole model"]["body"]
    text = re.sub(r"\$\{\d:([^}]*)\}|\$0", r"\1", "\n".join(body))
    assert dsgec.loads(text).solve().irfs(periods=2)["e"]["y"].round(12).tolist() == [0.01, 0.009]
