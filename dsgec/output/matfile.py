"""Writes structs as a MAT-file of version 5.

SciPy's writer stores text as UTF-8 with its length in letters, so Octave cuts off what is not ASCII.
This one stores UTF-16, as MATLAB does.
"""

import struct
from collections.abc import Mapping

import numpy as np

from dsgec.diagnostics.message import well_formed

# The format's types of data, and its classes of arrays.
_INT8 = 1
_INT32 = 5
_UINT32 = 6
_DOUBLE = 9
_MATRIX = 14
_UTF16 = 17
_CELL = 1
_STRUCT = 2
_CHAR = 4
_REAL = 6
_IS_COMPLEX = 1 << 11
_NAME_BYTES = 64


def mat_file(variables: Mapping[str, object]) -> bytes:
    """Gives the content of a file with these variables.

    A dict is a struct, a tuple a column of cells, a list a row of cells, and a 1-D array a column.
    """
    header = b"MATLAB 5.0 MAT-file, written by dsgec".ljust(116) + bytes(8) + b"\x00\x01IM"
    return header + b"".join(_matrix(value, name) for name, value in variables.items())


def _matrix(value: object, name: str = "") -> bytes:
    shape: tuple[int, ...]
    if isinstance(value, Mapping):
        flags = _STRUCT
        shape = (1, 1)
        fields = {_field_name(key): item for key, item in value.items()}
        names = b"".join(field.ljust(_NAME_BYTES, b"\0") for field in fields)
        # Readers expect this one number in the format's short form, which shares eight bytes with its tag.
        content = [struct.pack("<HHi", _INT32, 4, _NAME_BYTES), _element(_INT8, names)]
        content += map(_matrix, fields.values())
    elif isinstance(value, tuple | list):
        flags = _CELL
        shape = (len(value), 1) if isinstance(value, tuple) else (1, len(value))
        content = list(map(_matrix, value))
    elif isinstance(value, str):
        flags = _CHAR
        text = well_formed(value).encode("utf-16-le")
        shape = (1, len(text) // 2) if text else (0, 0)
        content = [_element(_UTF16, text)]
    else:
        array = np.asarray(value)
        flags = _REAL | _IS_COMPLEX if np.iscomplexobj(array) else _REAL
        shape = (*array.shape, 1, 1)[: max(2, array.ndim)]
        parts = (array.real, array.imag) if np.iscomplexobj(array) else (array,)
        content = [_element(_DOUBLE, part.astype("<f8").tobytes(order="F")) for part in parts]
    head = [
        _element(_UINT32, struct.pack("<II", flags, 0)),
        _element(_INT32, struct.pack(f"<{len(shape)}i", *shape)),
        _element(_INT8, name.encode()),
    ]
    return _element(_MATRIX, b"".join([*head, *content]))


def _element(kind: int, content: bytes) -> bytes:
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def _field_name(name: str) -> bytes:
    """Makes a name that MATLAB allows: in ASCII, with a letter first, and at most 63 long."""
    plain = name.encode("ascii", "backslashreplace").replace(b"\\", b"")
    return (b"x" + plain if plain.startswith(b"_") else plain)[: _NAME_BYTES - 1]
