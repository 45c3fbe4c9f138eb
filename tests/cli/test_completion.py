import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from dsgec.cli import COMMANDS, cli

SHELLS = ("bash", "zsh", "fish")


def asked(action, **environment):
    result = CliRunner().invoke(cli, prog_name="dsgec", env={"_DSGEC_COMPLETE": action, **environment})
    assert result.exit_code == 0
    return result.stdout


def completed(shell, line):
    """Pairs of a kind and a word. For the kind "file", the shell lists the files itself."""
    words = line.split(" ")
    current = words[-1] if shell == "fish" else str(len(words) - 1)
    lines = asked(f"{shell}_complete", COMP_WORDS=line, COMP_CWORD=current).splitlines()
    if shell == "zsh":
        return list(zip(lines[::3], lines[1::3]))
    return [tuple(line.split("\t")[0].split(",", 1)) for line in lines]


@pytest.mark.parametrize("shell", SHELLS)
def test_commands_flags_choices_files_and_bundled_models(shell):
    assert f"_DSGEC_COMPLETE={shell}_complete" in asked(f"{shell}_source")
    assert completed(shell, "dsgec ") == [("plain", name) for name in COMMANDS]
    assert completed(shell, "dsgec watch m.mod --ord") == [("plain", "--order")]
    assert completed(shell, "dsgec solve m.mod --solver g") == [("plain", "gensys")]
    assert completed(shell, "dsgec solve rb") == [("file", "rb")]
    assert ("plain", "rbc") in completed(shell, "dsgec models rb")


def test_completion_imports_nothing_heavy():
    asking = {"_DSGEC_COMPLETE": "bash_complete", "COMP_WORDS": "dsgec ", "COMP_CWORD": "1"}
    command = [sys.executable, "-X", "importtime", "-m", "dsgec"]
    result = subprocess.run(command, env=os.environ | asking, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "plain,lsp" in result.stdout
    assert "click" in imported
    assert not imported & {"numpy", "lark", "pygls", "lsprotocol", "matplotlib", "jinja2"}
