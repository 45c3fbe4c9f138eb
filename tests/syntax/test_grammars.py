import lark
import pytest

from dsgec import resources
from dsgec.syntax import grammars


class Add(lark.Transformer):
    def total(self, terms):
        return sum(map(int, terms))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "sums.lark").write_text('total: N ("+" N)*\nN: /[0-9]+/\n', encoding="utf-8")
    monkeypatch.setattr(resources, "folder", lambda name: tmp_path)
    monkeypatch.setenv("DSGEC_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path


def add(text, **options):
    return grammars.parser("sums", start=["total"], transformer=Add(), **options).parse(text)


def test_cached_tables_take_new_callbacks(folder, monkeypatch):
    assert add("1+2") == 3
    monkeypatch.delattr(grammars, "_tables")
    assert add("1+2", lexer_callbacks={"N": lambda token: token.update(value=token * 2)}) == 33


def test_an_edited_grammar_gets_new_tables(folder):
    add("1+2")
    (folder / "sums.lark").write_text('total: N ("," N)*\nN: /[0-9]+/\n', encoding="utf-8")
    assert add("1,2") == 3


def test_a_damaged_cache_is_harmless(folder):
    add("1+2")
    (entry,) = (folder / "cache").iterdir()
    entry.write_bytes(entry.read_bytes()[:-9])
    assert add("1+2") == 3


def test_an_unwritable_cache_is_harmless(folder):
    (folder / "cache").touch()
    assert add("1+2") == 3
