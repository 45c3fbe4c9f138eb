"""Reads MAT-files. Those of level 5, which `save -v6` and `save -v7` write, are read here.

SciPy's compiled reader trusts the file's type codes, so one damaged byte can crash the process.
"""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Location
from dsgec.limits import MATLAB_ARRAY, NESTING
from dsgec.matlab import octave_text
from dsgec.matlab.values import EMPTY, Fault, Value, cell, matrix, room, tidy, unsupported_value

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_STORAGE = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_CODECS = {1: "latin-1", 2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
_MATRIX = 14
_COMPRESSED = 15
_CELL = 1
_STRUCT = 2
_CHAR = 4
_SPARSE = 5
_DOUBLE = 6
_NARROW = range(7, 16)  # Single precision and the integers.
_OPAQUE = 17
_IS_COMPLEX = 0x800
_IS_LOGICAL = 0x200
_HDF5 = b"\x89HDF\r\n\x1a\n"
_HDF5_OFFSETS = (0, 512)  # Octave's, and MATLAB's.
_OCTAVE_TEXT = (b"# Created by Octave", b"# name: ")
_LEVEL_4_TYPES = (b"\0\0\0\0", b"\1\0\0\0", b"\0\0\3\xe8")  # Doubles, text, and big-endian doubles.
_DAMAGE = (ValueError, LookupError, ArithmeticError, struct.error, zlib.error)
_LIBRARY_FAILURES = (OSError, RuntimeError, TypeError, AttributeError)


def is_mat(content: bytes) -> bool:
    return (
        content.startswith((b"MATLAB ", _HDF5, *_OCTAVE_TEXT)) or content[124:_HEADER_BYTES] in _BYTE_ORDERS
    )


def read(content: bytes, name: str, at: Location, *, as_doubles: bool = False) -> dict[str, Value]:
    """Reads the variables of a MAT-file of any version, or of a file in Octave's text or HDF5 format.

    Args:
        content: The file's bytes.
        name: Its name, for messages.
        at: The place to blame for a value of a kind that is not supported, which is Unknown.
        as_doubles: Whether to convert singles and integers. MATLAB's arithmetic on them rounds, and the
            evaluator's does not, so this is only for values that are used as they are.

    Returns:
        The values by name.

    Raises:
        Fault: If the file is damaged, or in another format.
    """
    try:
        variables = _read_any(content, name, at, as_doubles)
    except (*_DAMAGE, *_LIBRARY_FAILURES):
        raise Fault(f"'{name}' is damaged") from None
    return {key: value for key, value in variables.items() if key.isidentifier()}


def _read_any(content: bytes, name: str, at: Location, as_doubles: bool) -> dict[str, Value]:
    if order := _BYTE_ORDERS.get(content[124:_HEADER_BYTES]):
        return dict(_variables(_Reader(content, order, name, at, as_doubles, _HEADER_BYTES)))
    if any(content.startswith(_HDF5, offset) for offset in _HDF5_OFFSETS):
        from dsgec.matlab import hdf5

        return hdf5.read(content, name, at, as_doubles)
    if content.startswith(_OCTAVE_TEXT):
        return octave_text.read(content, name, at, as_doubles)
    if content.startswith(_LEVEL_4_TYPES) and any(content[:20]):
        return _level_4(content, name, at)
    raise Fault(f"'{name}' is damaged, or not a MAT-file; write it with `save -v7`")


def _level_4(content: bytes, name: str, at: Location) -> dict[str, Value]:
    """Reads what `save -v4` writes. For this level, SciPy's reader is plain Python."""
    from scipy.io.matlab import MatReadError, loadmat

    try:
        with warnings.catch_warnings(action="ignore"):
            saved = loadmat(io.BytesIO(content), chars_as_strings=False)
    except MatReadError:
        raise ValueError from None
    return {
        key: tidy(value) if isinstance(value, np.ndarray) else unsupported_value(name, at)
        for key, value in saved.items()
    }


def _variables(file: "_Reader") -> Iterator[tuple[str, Value]]:
    inflated = 0
    while file.position < len(file.data):
        kind, size = struct.unpack_from(f"{file.order}II", file.data, file.position)
        if kind != _COMPRESSED:
            yield file.variable(1)
            continue
        start = file.position + 8
        file.position = file.position + 8 + size
        stream = zlib.decompressobj()
        data = stream.decompress(file.data[start : file.position], 8 * (MATLAB_ARRAY.value + 1))
        inflated += len(data)
        MATLAB_ARRAY.check(inflated / 8, f"the content of '{file.name}'")
        if not stream.eof:
            raise ValueError
        yield _Reader(data, file.order, file.name, file.at, file.as_doubles).variable(1)


@dataclass
class _Reader:
    """Reads element after element: the size that Octave states for a whole array can be wrong."""

    data: bytes
    order: str
    name: str
    at: Location
    as_doubles: bool
    position: int = 0

    def element(self) -> tuple[int, bytes]:
        kind, size = struct.unpack_from(f"{self.order}II", self.data, self.position)
        start = self.position + 8
        end = self.position + 8 + size + -size % 8
        if kind >> 16:  # Up to four bytes share the tag's eight.
            size = kind >> 16
            kind &= 0xFFFF
            start = self.position + 4
            end = self.position + 8
        if start + size > min(end, len(self.data)):
            raise ValueError
        self.position = end
        return kind, self.data[start : start + size]

    def numbers(self) -> Array:
        kind, data = self.element()
        return np.frombuffer(data, self.order + _STORAGE[kind])

    def word(self) -> str:
        return self.element()[1].decode("latin-1")

    def variable(self, depth: int) -> tuple[str, Value]:
        NESTING.check(depth, f"the content of '{self.name}'")
        kind, size = struct.unpack_from(f"{self.order}II", self.data, self.position)
        self.position += 8
        end = self.position + size
        if kind != _MATRIX:
            raise ValueError
        if not size:
            return "", EMPTY
        flags = int(self.numbers()[0])
        shape = (1, 1) if flags & 0xFF == _OPAQUE else tuple(map(int, self.numbers()))
        if len(shape) < 2 or min(shape) < 0:
            raise ValueError
        name = self.word()
        value = self.value(flags, shape, depth) if len(shape) == 2 else None
        if value is None:
            self.position = end
            value = unsupported_value(self.name, self.at)
        return name, value

    def value(self, flags: int, shape: tuple[int, ...], depth: int) -> Value:
        kind = flags & 0xFF
        count = math.prod(shape)
        if kind == _CELL:
            room(*shape)
            return cell([self.variable(depth + 1)[1] for _ in range(count)], shape)
        if kind == _STRUCT and count == 1:
            width = int(self.numbers()[0])
            packed = self.word()
            names = [packed[i : i + width].partition("\0")[0] for i in range(0, len(packed), width)]
            return {name: self.variable(depth + 1)[1] for name in names}
        if kind == _CHAR:
            storage, data = self.element()
            codec = _CODECS[storage]
            if codec in ("utf-16", "utf-32"):
                codec += "-le" if self.order == "<" else "-be"
            letters = data.decode(codec, "replace")
            if shape[0] == 1 or not letters:
                return letters
            return tidy(matrix(letters).reshape(shape, order="F"))
        is_number = kind == _DOUBLE or (self.as_doubles and kind in _NARROW)
        if is_number or (flags & _IS_LOGICAL and kind != _SPARSE):
            room(*shape)
            with np.errstate(all="ignore"):
                array = self.numbers().astype(bool if flags & _IS_LOGICAL else float)
                array = array + 1j * self.numbers() if flags & _IS_COMPLEX else array
            return tidy(array.reshape(shape, order="F"))
        return None
