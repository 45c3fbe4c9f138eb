"""Checks of the arguments that come from a command line or a Python call."""

import math
from typing import Any

from dsgec.diagnostics import did_you_mean, error, listing

ORIGINS = ("ergodic", "ergodic-mean", "stochastic-steady-state")


def check_count(name: str, value: Any, least: int) -> None:
    """Refuses what is neither None nor a whole number of at least `least`."""
    if value is not None and (isinstance(value, bool) or not hasattr(value, "__index__") or value < least):
        raise error("bad-argument", f"{name} must be a whole number of {least} or more, not {value!r}")


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuses a value that is not among the choices."""
    if value not in choices:
        hint = did_you_mean(str(value), choices, f"choose {listing(choices, joint='or')}")
        raise error("bad-argument", f"there is no {name} {value!r}", hint=hint)


def check_impulse(size: Any, origin: Any) -> None:
    """Refuses a size or a starting point that an impulse response cannot have."""
    if not math.isfinite(real(size)):
        raise error("bad-argument", f"the size of an impulse must be a finite number, not {size!r}")
    if isinstance(origin, str):
        check_choice("origin", origin, ORIGINS)
    else:
        finite_values("the origin", origin)


def finite_values(what: str, given: Any) -> dict[Any, float]:
    """Reads numbers that are given by name, and refuses any that is not finite."""
    numbers = {name: real(value) for name, value in by_name(what, {} if given is None else given).items()}
    for name, value in numbers.items():
        if not math.isfinite(value):
            raise error("bad-argument", f"in {what}, `{name}` needs a finite number, not {given[name]!r}")
    return numbers


def by_name(what: str, given: Any) -> dict[Any, Any]:
    """Makes a dict of a mapping, or of a pandas Series or DataFrame."""
    if not hasattr(given, "items"):
        cause = f"{what} must be given by name, as in a dict, not as {type(given).__name__}"
        raise error("bad-argument", cause)
    return dict(given.items())


def real(value: Any) -> float:
    """Converts to a float, or to NaN if it is no real number. `float` would cut a complex one short."""
    try:
        return math.nan if getattr(value, "imag", 0) else float(getattr(value, "real", value))
    except (TypeError, ValueError, OverflowError):
        return math.nan
