"""Reads the files of MATLAB's `save -v7.3` and Octave's `save -hdf5`, which are both HDF5."""

import io
import math
from typing import Any

import h5py
import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Location
from dsgec.limits import MATLAB_ARRAY, NESTING
from dsgec.matlab.values import Unknown, Value, cell, room, tidy, unsupported_value

_NARROW_CLASSES = ("single", "float", "int", "uint")
_OBJECT_COST = 100  # In elements. Opening an object is slow, and links may lead to the same ones again.


def read(content: bytes, name: str, at: Location, as_doubles: bool) -> dict[str, Value]:
    """Reads the variables of an HDF5 file, with the arguments of `matfile.read`."""
    with h5py.File(io.BytesIO(content), "r") as file:
        return _Reader(file, name, at, as_doubles).fields(file, 1)


class _Reader:
    def __init__(self, file: Any, name: str, at: Location, as_doubles: bool) -> None:
        self._file = file
        self._what = f"the content of '{name}'"
        self._unsupported = unsupported_value(name, at)
        self._as_doubles = as_doubles
        self._elements = 0

    def fields(self, group: Any, depth: int) -> dict[str, Value]:
        names = [name for name in group if str(name).isidentifier()]
        return {name: self._value(_member(group, name), depth) for name in names}

    def _value(self, node: Any, depth: int) -> Value:
        NESTING.check(depth, self._what)
        self._count(_OBJECT_COST)
        if "MATLAB_class" in node.attrs:
            return self._matlab_value(node, _word(node.attrs["MATLAB_class"]), depth)
        if isinstance(node, h5py.Group) and set(node) == {"type", "value"}:
            kind = _word(self._array(_member(node, "type")).item())
            return self._octave_value(_member(node, "value"), kind, depth)
        return self._unsupported

    def _matlab_value(self, node: Any, kind: str, depth: int) -> Value:
        if isinstance(node, h5py.Group):
            return self.fields(node, depth + 1) if kind == "struct" else self._unsupported
        if node.attrs.get("MATLAB_empty"):
            return self._empty(node, kind)
        if node.ndim > 2:
            return self._unsupported
        if kind == "cell":
            references = self._array(node)
            items = [self._value(self._file[item], depth + 1) for item in references.ravel(order="F")]
            return cell(items, references.shape)
        return self._matrix(node, kind)

    def _octave_value(self, node: Any, kind: str, depth: int) -> Value:
        if kind == "scalar struct":
            return self.fields(node, depth + 1)
        if isinstance(node, h5py.Group):
            return self._unsupported
        words = [word for word in kind.split() if word not in ("matrix", "scalar", "complex")]
        spellings = {"": "double", "bool": "logical", "string": "char", "sq_string": "char"}
        kind = spellings.get(" ".join(words), " ".join(words))
        if "OCTAVE_EMPTY_MATRIX" in node.attrs:
            return self._empty(node, kind)
        return self._matrix(node, kind) if node.ndim in (0, 2) else self._unsupported

    def _empty(self, node: Any, kind: str) -> Value:
        """Makes an empty array, whose shape is stored in place of its elements."""
        shape = tuple(int(size) for size in self._array(node).ravel())
        if kind == "char":
            return ""
        if len(shape) != 2 or 0 not in shape:
            return self._unsupported
        room(*shape)
        return np.zeros(shape, {"cell": object, "logical": bool}.get(kind, float))

    def _matrix(self, node: Any, kind: str) -> Value | Unknown:
        is_number = kind == "double" or (self._as_doubles and kind.startswith(_NARROW_CLASSES))
        if not is_number and kind not in ("char", "logical"):
            return self._unsupported
        array = self._array(node)
        if kind == "char":
            return (
                tidy(array.astype(np.uint16).astype(np.uint32).view("U1"))
                if array.all()
                else self._unsupported
            )
        if array.dtype.names:
            return tidy(array["real"] + 1j * array["imag"])
        return tidy(array.astype(bool if kind == "logical" else float))

    def _array(self, dataset: Any) -> Array:
        """Reads a dataset as a matrix. HDF5 stores by rows and MATLAB by columns, so it is transposed."""
        if dataset.external or dataset.is_virtual:
            raise ValueError
        self._count(math.prod(dataset.shape))
        room(*dataset.shape)
        return np.atleast_2d(dataset[()]).T

    def _count(self, elements: int) -> None:
        self._elements += elements
        MATLAB_ARRAY.check(self._elements, self._what)


def _member(group: Any, name: str) -> Any:
    """Opens a member of a group. A link may lead to another file, and neither program writes one."""
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise ValueError
    return group[name]


def _word(stored: bytes | str) -> str:
    return stored.decode("latin-1") if isinstance(stored, bytes) else str(stored)
