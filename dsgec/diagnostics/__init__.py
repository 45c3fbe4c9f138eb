"""Errors and warnings: what went wrong, where, and what to do."""

from dsgec.diagnostics.errors import Error, error
from dsgec.diagnostics.message import Diagnostic, Fix, Location, Warn, ignore, warning
from dsgec.diagnostics.wording import closest, count, did_you_mean, line_of, listing

__all__ = [
    "Diagnostic",
    "Error",
    "Fix",
    "Location",
    "Warn",
    "closest",
    "count",
    "did_you_mean",
    "error",
    "ignore",
    "line_of",
    "listing",
    "warning",
]
