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
_LOOKALIKES = {
    "": "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\u2061\u2066\u2067\u2068\u2069\ufeff",
    " ": "\x85\u00a0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B))),
    "-": "\u2010\u2011\u2012\u2013\u2014\u2015\u2212\ufe63",
    "*": "×∗·⋅∙\u2062",
    "/": "÷⁄∕",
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
# A quote straight after a name or a bracket is MATLAB's transpose, and opens no string.
_STRING = r"""(?<![\w)\]}.'])'[^'\n]*'|"[^"\n]*\""""
_CURLY_STRING = r"(?<![\w)\]}.])[‘’‚](?P<inner>(?:[^‘’'\n]|’(?=\w)){0,1000})[’‘'](?!\w)"


def decode(data: bytes, name: str) -> TextFile:
    limits.FILE_SIZE.check(len(data), f"'{name}', at {len(data):,} bytes,", Location(name))
    return TextFile(name, tidy(decode_verbatim(data, name)))


def decode_verbatim(data: bytes, name: str) -> str:
    """The characters as they were saved, before `tidy`."""
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise _not_text(name, f"it is {kind}")
    encoding = _wide_encoding(data)
    text = data.decode(encoding, "replace") if encoding else _decode_narrow(data)
    text = text.rstrip("\0\x1a")  # Padding, and the end-of-file mark of DOS.
    if "\0" in text or len(_CONTROL.findall(text, 0, _SAMPLE)) > 2 + min(len(text), _SAMPLE) // 50:
        raise _not_text(name, "it holds binary data")
    return text


def tidy(text: str) -> str:
    """Makes line ends "\\n", and characters pasted from a PDF or Word the plain ones they look like."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x1a" in text:
        text = text.replace("\x1a", " ")
    if text.isascii():
        return text
    return "\n".join(line if line.isascii() else _tidy_line(line) for line in text.split("\n"))


def _tidy_line(line: str) -> str:
    line = unicodedata.normalize("NFC", line)
    parts, done = [], 0
    for string in re.finditer(f"{_STRING}|{_CURLY_STRING}", line):
        inner = string["inner"]
        parts += [line[done : string.start()].translate(_PLAIN), string[0] if inner is None else f"'{inner}'"]
        done = string.end()
    return "".join(parts) + line[done:].translate(_PLAIN)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by the zero bytes of its ASCII characters."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE].rstrip(b"\0") + b"\0\0\0"
    if b"\0" not in sample[:-3]:
        return None
    for encoding in _BYTE_ORDER_MARKS.values():
        text = data[: min(len(sample), _SAMPLE)].decode(encoding, "replace").rstrip("\0")
        plain = sum(" " <= character <= "~" or character in "\t\r\n" for character in text)
        if "\0" not in text and 3 * plain > len(text):
            return encoding
    return None


def _decode_narrow(data: bytes) -> str:
    """UTF-8, with any byte that is not valid there read as Windows-1252."""
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        stray = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
        return data.decode("utf-8", "surrogateescape").translate(stray)


def _not_text(name: str, reason: str) -> Error:
    hint = "save it as plain text (UTF-8); for a spreadsheet, choose CSV"
    return error("not-text", f"not a text file: {reason}", Location(name), hint=hint)
