"""What the caller asks for, over what the file says."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from dsgec import limits
from dsgec.diagnostics import did_you_mean, error, listing

if TYPE_CHECKING:
    from dsgec.solvers.sunspots import Sunspots

DEFAULT_SEED = 0
METHODS = ("perturbation", "perfect-foresight", "extended-path", "extended-perturbation")
SOLVERS = ("qz", "gensys")
ORIGINS = ("ergodic", "ergodic-mean", "stochastic-steady-state")


@dataclass(frozen=True)
class Request:
    """None leaves the choice to the file."""

    order: int | None = None
    pruning: bool | None = None
    solver: Literal["qz", "gensys"] = "qz"
    sunspots: "Sunspots | None" = None
    method: str | None = None
    periods: int | None = None
    drop: int | None = None
    seed: int | None = None
    replications: int | None = None
    irf: int | None = None
    irf_from: str | Mapping[str, float] = "ergodic"
    irf_size: float = 1.0
    jobs: int = 1
    scheduler: str | None = None
    explains: bool = True  # Whether to seek the cause of a Blanchard-Kahn failure, which takes time.

    def __post_init__(self) -> None:
        for name, least in (
            ("order", 1),
            ("periods", 1),
            ("drop", 0),
            ("seed", 0),
            ("replications", 1),
            ("irf", 0),
        ):
            check_count(name, getattr(self, name), least)
        for name in ("periods", "drop", "irf"):
            if length := getattr(self, name):
                limits.HORIZON.check(length, f"`--{name} {length}`")
        check_count("jobs", self.jobs, 1)
        if self.pruning not in (None, True, False):
            raise error("bad-argument", f"pruning must be True or False, not {self.pruning!r}")
        check_choice("solver", self.solver, SOLVERS)
        check_choice("method", METHODS[0] if self.method is None else self.method, METHODS)
        check_impulse(self.irf_size, self.irf_from)

    def over(self, options: dict[str, Any]) -> dict[str, Any]:
        chosen = {name: getattr(self, name) for name in ("order", "pruning", "periods", "drop", "irf")}
        return options | {name: value for name, value in chosen.items() if value is not None}


def sunspots_for(
    deviations: Mapping[str, float] | None,
    loadings: Mapping[tuple[str, str], float] | str | None,
    *,
    continuity: bool = False,
) -> "Sunspots | None":
    if isinstance(loadings, str):
        check_choice("rule for loadings", loadings, ("continuity",))
        loadings, continuity = None, True
    if not (deviations or loadings or continuity):
        return None
    from dsgec.solvers.sunspots import Sunspots

    return Sunspots(finite_values("sunspots", deviations), finite_values("loadings", loadings), continuity)


def check_impulse(size: Any, origin: Any) -> None:
    if not math.isfinite(real(size)):
        raise error("bad-argument", f"the size of an impulse must be a finite number, not {size!r}")
    if isinstance(origin, str):
        check_choice("origin", origin, ORIGINS)
    else:
        finite_values("the origin", origin)


def finite_values(what: str, given: Any) -> dict[Any, float]:
    found = {name: real(value) for name, value in by_name(what, {} if given is None else given).items()}
    for name, value in found.items():
        if not math.isfinite(value):
            raise error("bad-argument", f"in {what}, `{name}` needs a finite number, not {given[name]!r}")
    return found


def by_name(what: str, given: Any) -> dict[Any, Any]:
    """Of a mapping, or of a pandas Series or DataFrame."""
    if not hasattr(given, "items"):
        raise error(
            "bad-argument", f"{what} must be given by name, as in a dict, not as {type(given).__name__}"
        )
    return dict(given.items())


def real(value: Any) -> float:
    """NaN for what is not a real number. `float` alone would cut a complex one of NumPy's short."""
    try:
        return math.nan if getattr(value, "imag", 0) else float(getattr(value, "real", value))
    except (TypeError, ValueError, OverflowError):
        return math.nan


def check_count(name: str, value: Any, least: int) -> None:
    if value is not None and (isinstance(value, bool) or not hasattr(value, "__index__") or value < least):
        raise error("bad-argument", f"{name} must be a whole number of {least} or more, not {value!r}")


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        hint = did_you_mean(str(value), choices, f"choose {listing(choices, joint='or')}")
        raise error("bad-argument", f"there is no {name} {value!r}", hint=hint)
