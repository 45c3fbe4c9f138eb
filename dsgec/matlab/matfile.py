"""Reads MAT-files of level 5, which `save -v6` and `save -v7` write.

SciPy's compiled reader trusts the file's type codes, so one damaged byte can crash the process.
"""

import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Location
from dsgec.limits import MATLAB_ARRAY, NESTING
from dsgec.matlab.values import EMPTY, Fault, Unknown, Value, cell, room, tidy

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_STORAGE = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_STORAGE |= {16: "u1", 17: "u2", 18: "u4"}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _CHAR, _SPARSE, _DOUBLE, _OPAQUE = 1, 2, 4, 5, 6, 17
_IS_COMPLEX, _IS_LOGICAL = 0x800, 0x200
_Element = tuple[int, memoryview]


def is_mat(content: bytes) -> bool:
    return content.startswith(b"MATLAB ") or content[124:_HEADER_BYTES] in _BYTE_ORDERS


def read(content: bytes, name: str, at: Location) -> dict[str, Value]:
    """The file's variables. One of a kind that is not supported is Unknown."""
    order = _BYTE_ORDERS.get(content[124:_HEADER_BYTES])
    if order is None:
        raise Fault(f"'{name}' is damaged, or not a MAT-file of version 6 or 7; write it with `save -v7`")
    reader = _Reader(order, name, at)
    try:
        elements = reader.elements(memoryview(content)[_HEADER_BYTES:])
        found = dict(reader.variable(reader.inflated(element), 1) for element in elements)
    except (ValueError, LookupError, ArithmeticError, struct.error, zlib.error):
        raise Fault(f"'{name}' is damaged") from None
    return {key: value for key, value in found.items() if key.isidentifier()}


class _Reader:
    def __init__(self, order: str, name: str, at: Location) -> None:
        self.order, self.name, self.at = order, name, at
        self.inflated_bytes = 0

    def elements(self, data: memoryview) -> Iterator[_Element]:
        position = 0
        while position < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, position)
            start, end = position + 8, position + 8 + size + (-size % 8 if kind != _COMPRESSED else 0)
            if kind >> 16:  # Up to four bytes share the tag's eight.
                kind, size, start, end = kind & 0xFFFF, kind >> 16, position + 4, position + 8
            if start + size > min(end, len(data)):
                raise ValueError
            yield kind, data[start : start + size]
            position = end

    def inflated(self, element: _Element) -> _Element:
        if element[0] != _COMPRESSED:
            return element
        stream = zlib.decompressobj()
        data = stream.decompress(element[1], 8 * (MATLAB_ARRAY.value + 1))
        self.inflated_bytes += len(data)
        MATLAB_ARRAY.check(self.inflated_bytes / 8, f"the content of '{self.name}'")
        if not stream.eof:
            raise ValueError
        (inner,) = self.elements(memoryview(data))
        return inner

    def numbers(self, element: _Element) -> Array:
        return np.frombuffer(element[1], self.order + _STORAGE[element[0]])

    def variable(self, element: _Element, depth: int) -> tuple[str, Value]:
        NESTING.check(depth, f"the content of '{self.name}'")
        if element[0] != _MATRIX:
            raise ValueError
        if not element[1]:
            return "", EMPTY
        parts = list(self.elements(element[1]))
        flags = int(self.numbers(parts[0])[0])
        if flags & 0xFF == _OPAQUE:
            return str(parts[1][1], "latin-1"), self.unsupported("an object")
        shape = tuple(map(int, self.numbers(parts[1])))
        if len(shape) < 2 or min(shape) < 0:
            raise ValueError
        name = str(parts[2][1], "latin-1")
        if len(shape) > 2:
            return name, self.unsupported("an array of more than two dimensions")
        return name, self.value(flags, shape, parts[3:], depth)

    def value(self, flags: int, shape: tuple[int, ...], parts: list[_Element], depth: int) -> Value:
        kind = flags & 0xFF
        if kind == _CELL:
            return cell([self.variable(part, depth + 1)[1] for part in parts], shape)
        if kind == _STRUCT and math.prod(shape) == 1:
            width, packed = int(self.numbers(parts[0])[0]), str(parts[1][1], "latin-1")
            names = [packed[i : i + width].partition("\0")[0] for i in range(0, len(packed), width)]
            return {n: self.variable(part, depth + 1)[1] for n, part in zip(names, parts[2:], strict=True)}
        if kind == _CHAR:
            codes = self.numbers(parts[0]).tolist()
            letters = (
                str(parts[0][1], "utf-8", "replace") if parts[0][0] == _UTF8 else map(chr, map(int, codes))
            )
            array = np.array(list(letters), "U1")
            return tidy(array.reshape((1, -1) if shape[0] == 1 else shape, order="F"))
        if kind == _DOUBLE or (flags & _IS_LOGICAL and kind != _SPARSE):
            room(*shape)
            with np.errstate(all="ignore"):
                array = self.numbers(parts[0]).astype(bool if flags & _IS_LOGICAL else float)
                array = array + 1j * self.numbers(parts[1]) if flags & _IS_COMPLEX else array
            return tidy(array.reshape(shape, order="F"))
        return self.unsupported("not a full array of doubles, text, a cell or one struct")

    def unsupported(self, what: str) -> Unknown:
        return Unknown(self.at, f"the value in '{self.name}' is {what}")
