"""How a result gives its fields of `oo_`."""

from collections.abc import Callable
from typing import NamedTuple

# Each field's value by its path, as in "oo_.dr.ys". A 1-D array is a column, a tuple or a list a cell array,
# and a dict a struct. None removes a field that an earlier command has left, with all below it.
Fields = dict[str, object]


class Withheld(NamedTuple):
    """A value that `results.mat` holds, and that a file's MATLAB is refused, since Dynare's would differ."""

    value: object


class Unstored(NamedTuple):
    """A value that MATLAB lines get, and that would mislead beside the others in `results.mat`."""

    value: object


class Lazy(NamedTuple):
    """A value that is computed only if it is read."""

    compute: Callable[[], object]
