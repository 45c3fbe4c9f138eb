import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsgec.diagnostics import Error
from dsgec.syntax.decoding import decode, tidy

TEXT = "// Modèle à deux pays\nvar y;\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_forms(mark, encoding, line_end):
    assert decode((mark + TEXT.replace("\n", line_end)).encode(encoding), "m").text == TEXT


def test_legacy_bytes_alone_or_among_utf8():
    assert decode(TEXT.encode("cp1252") + b"\x1a", "m").text == TEXT
    assert decode("α ".encode() + b"\xe9 \x96", "m").text == "α é -"


@pytest.mark.parametrize(("comment", "encoding"), [("工作", "gbk"), ("Чч", "cp1251"), ("表示", "shift_jis")])
def test_another_code_page_cannot_end_a_comment(comment, encoding):
    text = decode(f"/* {comment} */\nvar y;".encode(encoding), "m").text
    assert text.partition("*/")[2] == "\nvar y;"


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (b"PK\x03\x04abc", "Word"),
        (b"%PDF-1.7", "PDF"),
        (b"{\\rtf1 var y;}", "RTF"),
        (b"\x00\x01\x02PK" * 100, "binary"),
        (b"var y;\nvar\x00 x;", "line 2"),
        (b"\x01\x02\x03" * 9, "binary"),
    ],
)
def test_not_text(data, kind):
    with pytest.raises(Error, match=rf"not a text file.*{kind}.*\[not-text\]\s+help: save it as plain text"):
        decode(data, "m")


def test_size_limit(monkeypatch):
    monkeypatch.setenv("DSGEC_LIMIT_FILE_SIZE", "5")
    with pytest.raises(Error, match="file size limit"):
        decode(b"var y;", "m")


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("y\u00a0=\u2009a\u200b×k(−1)·b ∗ c÷2；", "y = a*k(-1)*b * c/2;"),
        ("inﬂation ≤ 1 ≥ 2 ≠ 3 ⊥ r ⟂", "inflation <= 1 >= 2 != 3 ⟂ r ⟂"),
        ("e\u0301 \u00b5", "é \u03bc"),
        ("[name=‘Euler’] “a”", "[name='Euler'] \"a\""),
        ("(long_name='Tobin’s q – real') −", "(long_name='Tobin’s q – real') -"),
        ("(long_name=‘Tobin’s q’, a=‘b’)", "(long_name='Tobin’s q', a='b')"),
        ("q $q^{'}$ (long_name='Tobin’s q')", "q $q^{'}$ (long_name='Tobin’s q')"),
        ("x = a' − b';", "x = a' - b';"),
    ],
)
def test_pasted_characters(pasted, plain):
    assert tidy(pasted) == plain


@given(st.text(st.characters(exclude_characters="\r")))
def test_tidy_keeps_line_numbers(text):
    assert tidy(text).count("\n") == text.count("\n")


@given(st.binary())
def test_any_bytes_are_text_or_refused(data):
    try:
        assert b"\r" not in decode(data, "m").text.encode()
    except Error as failure:
        assert failure.code == "not-text"
