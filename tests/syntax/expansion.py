"""Helpers for the tests of the macro language."""

from pathlib import Path

import pytest

from dsgec.diagnostics import Error, ignore
from dsgec.syntax.files import Files
from dsgec.syntax.macro import expand
from dsgec.syntax.source import TextFile


def source_of(text, others=None, *, defines=None, include_dirs=(), warn=ignore):
    files = Files({name: content.encode() for name, content in (others or {}).items()}, sealed=True)
    file = TextFile("model.mod", text)
    return expand(
        file, folder=Path(), files=files, defines=defines or {}, include_dirs=include_dirs, warn=warn
    )


def words_of(text, others=None, **options):
    return " ".join(source_of(text, others, **options).text.split())


def refusal_of(text, others=None, **options):
    with pytest.raises(Error) as caught:
        source_of(text, others, **options)
    return caught.value.diagnostics[0]


def warnings_of(text, **options):
    diagnostics = []
    source_of(text, warn=diagnostics.append, **options)
    return diagnostics
