"""Follows the tutorials, and the examples on linearising, as a reader would."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from tests.helpers import edited, run

DOCS = Path(__file__).parent.parent / "docs"


def append(name, body):
    path = Path(name)
    path.write_text(f"{path.read_text('utf-8')}\n{body}" if path.exists() else body, encoding="utf-8")


def mend(name, body):
    old, new = (line[1:] for line in body.splitlines())
    Path(name).write_text(edited(Path(name).read_text("utf-8"), old, new), encoding="utf-8")


def type_commands(_, body):
    for step in re.split(r"^\$ dsgec ", body, flags=re.MULTILINE)[1:]:
        line, _, quoted = step.partition("\n")
        command, _, target = line.partition(" > ")
        result = run(*shlex.split(command))
        fails = "error:" in quoted
        assert (result.exit_code != 0) == fails, result.stderr
        assert fails or not result.stderr, result.stderr
        if target:
            Path(target).write_text(result.stdout, encoding="utf-8")
        else:
            pattern = "".join(r"(.*\n)*" if s == "..." else re.escape(s) + r"\n" for s in quoted.splitlines())
            assert re.fullmatch(pattern, result.stderr + result.stdout), result.stderr + result.stdout


def type_python(_, body):
    summary = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(body, {}, "tutorial", None, 0))
    assert summary.attempted
    assert not summary.failed


STEPS = {"dynare": append, "diff": mend, "console": type_commands, "pycon": type_python}


@pytest.mark.parametrize("page", ["tutorial.md", "tutorial-estimation.md", "linearize.md"])
def test_the_page_does_what_it_says(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    text = (DOCS / page).read_text("utf-8")
    blocks = re.findall(rf"^```({'|'.join(STEPS)}) ?(\S*)\n(.*?)^```", text, flags=re.MULTILINE | re.DOTALL)
    assert blocks
    for kind, name, body in blocks:
        STEPS[kind](name, body)
    assert [name for name in re.findall(r"`(\w+_results\S*)`", text) if not Path(name).exists()] == []
    assert [name for name in re.findall(r"\]\((\S+\.md)\)", text) if not (DOCS / name).exists()] == []
