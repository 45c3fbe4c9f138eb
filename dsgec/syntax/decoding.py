"""From the bytes that an editor saved to the text that the author meant."""

import codecs
import re
import unicodedata

from dsgec import limits
from dsgec.diagnostics import Error, Location, error
from dsgec.syntax.source import TextFile

# The UTF-32 marks come first, as one of them starts with a UTF-16 mark.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive, or a Word or Excel document",
    b"\xd0\xcf\x11\xe0": "a Word or Excel document",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text (RTF) document",
    b"\x1f\x8b": "a gzip archive",
    b"MATLAB 5.0 MAT": "a MATLAB data file",
    b"MATLAB 7.3 MAT": "a MATLAB data file",
}
_SAMPLE = 4096
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")

_SINGLE_QUOTES = "‘’‚‛′´＇"
_DOUBLE_QUOTES = "“”„‟″＂"
_INVISIBLE = "\u00ad\u2060\u2061\ufeff" + "".join(
    map(chr, (*range(0x200B, 0x2010), *range(0x202A, 0x202F), *range(0x2066, 0x206A)))
)
_LOOKALIKES = {
    "": _INVISIBLE,
    " ": "\x85\u00a0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B))),
    "-": "\u2010\u2011\u2012\u2013\u2014\u2015\u2212\ufe63",
    "*": "∗⋅∙\u2062",
    "/": "⁄∕",
    "^": "ˆ",
    "~": "˜∼",
    "<=": "≤⩽",
    ">=": "≥⩾",
    "!=": "≠",
    "...": "…",
    "⟂": "⊥",
    "μ": "µ",
    "'": _SINGLE_QUOTES,
    '"': _DOUBLE_QUOTES,
}
_LIGATURES_AND_FULL_WIDTH = (*range(0xFB00, 0xFB07), *range(0xFF01, 0xFF5F))
_PLAIN = {code: unicodedata.normalize("NFKC", chr(code)) for code in _LIGATURES_AND_FULL_WIDTH} | {
    ord(character): plain for plain, characters in _LOOKALIKES.items() for character in characters
}
# Other code pages use the bytes of these three for letters, which must not add up to a `*/` in a comment.
_LONE_OPERATOR = re.compile(r"(?<![*/×·÷])[×·÷](?![*/×·÷])")
# A quote straight after a name or a bracket is MATLAB's transpose, and opens no string.
_QUOTED = re.compile(
    r"""(?<![\w)\]}.'])'[^'\n]*' | "[^"\n]*" | \$[^$\n]*\$
    | (?<![\w)\]}.])[‘’‚] (?P<inner>(?:[^‘’‚'\n]|(?<=\w)’(?=\w))*+) [’‘'](?!\w)""",
    re.VERBOSE,
)


def decode(data: bytes, name: str) -> TextFile:
    limits.FILE_SIZE.check(len(data), f"'{name}', at {len(data):,} bytes,", Location(name))
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise _not_text(name, f"it is {kind}")
    encoding = _wide_encoding(data)
    text = data.decode(encoding, "replace") if encoding else _decode_narrow(data)
    text = text.removeprefix("\ufeff").rstrip("\0\x1a")  # The end may hold padding, or the mark of DOS.
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise _not_text(name, f"it holds binary data (a zero byte in line {line})")
    if len(_CONTROL.findall(text, 0, _SAMPLE)) > 2 + min(len(text), _SAMPLE) // 50:
        raise _not_text(name, "it holds binary data")
    return TextFile(name, tidy(text))


def tidy(text: str) -> str:
    """Normalises line ends, and replaces characters pasted from a PDF or Word by the plain ones.

    Args:
        text: Text as an editor saved it.

    Returns:
        The text with a line feed at each line end. Characters inside strings and TeX names are kept.
    """
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x1a" in text:
        text = text.replace("\x1a", " ")
    if text.isascii():
        return text
    return "\n".join(line if line.isascii() else _tidy_line(line) for line in text.split("\n"))


def _tidy_line(line: str) -> str:
    line = _compose(line)
    parts = []
    done = 0
    for quoted in _QUOTED.finditer(line):
        inner = quoted["inner"]
        parts += [_plain(line[done : quoted.start()]), quoted[0] if inner is None else f"'{inner}'"]
        done = quoted.end()
    return "".join(parts) + _plain(line[done:])


def _compose(line: str) -> str:
    """Joins letters and their accents (NFC), in short runs, as a pile of accents takes quadratic time."""
    return re.sub(r".?[^\0-\x7f]{1,64}", lambda run: unicodedata.normalize("NFC", run[0]), line)


def _plain(text: str) -> str:
    return _LONE_OPERATOR.sub(lambda sign: "/" if sign[0] == "÷" else "*", text).translate(_PLAIN)


def _wide_encoding(data: bytes) -> str | None:
    """Recognises UTF-16 or UTF-32, by its mark or by the zero bytes of its ASCII characters."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE]
    if b"\0" not in sample:
        return None
    for encoding in _BYTE_ORDER_MARKS.values():
        text = sample.decode(encoding, "replace").rstrip("\0")
        plain = sum(" " <= character <= "~" or character in "\t\r\n" for character in text)
        if "\0" not in text and 3 * plain > len(text):
            return encoding
    return None


def _decode_narrow(data: bytes) -> str:
    """Decodes UTF-8, and reads any byte that is not valid there as Windows-1252."""
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        stray = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
        return data.decode("utf-8", "surrogateescape").translate(stray)


def _not_text(name: str, reason: str) -> Error:
    hint = "save it as plain text (UTF-8); for a spreadsheet, choose CSV"
    return error("not-text", f"not a text file: {reason}", Location(name), hint=hint)
