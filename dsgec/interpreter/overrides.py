"""What the caller asks for, over what the file says."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from dsgec import limits
from dsgec.arguments import check_choice, check_count, check_impulse, finite_values
from dsgec.diagnostics import error

if TYPE_CHECKING:
    from dsgec.solvers.sunspots import Sunspots

T = TypeVar("T")

METHODS = ("perturbation", "perfect-foresight", "extended-path", "extended-perturbation")
SOLVERS = ("qz", "gensys")
SAMPLERS = ("nuts", "metropolis", "smc")
_LEAST = {
    **dict.fromkeys(("order", "periods", "replications", "jobs", "chains"), 1),
    **dict.fromkeys(("drop", "seed", "irf", "draws"), 0),
}


@dataclass(frozen=True, eq=False)
class GivenData:
    """Observations from the caller: a file's path, a mapping or a data frame, which `==` cannot compare."""

    source: Any


@dataclass(frozen=True)
class Overrides:
    """The flags of a job. Each replaces the option of its name in any command. None leaves it to the file."""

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
    data: GivenData | None = None
    at: Path | Literal["start"] | None = None
    draws: int | None = None
    sampler: str | None = None
    chains: int | None = None
    resume: bool = False

    def __post_init__(self) -> None:
        for name, least in _LEAST.items():
            check_count(name, getattr(self, name), least)
        for name in ("periods", "drop", "irf"):
            if length := getattr(self, name):
                limits.HORIZON.check(length, f"`--{name} {length}`")
        if self.pruning not in (None, True, False):
            raise error("bad-argument", f"pruning must be True or False, not {self.pruning!r}")
        check_choice("solver", self.solver, SOLVERS)
        check_choice("method", METHODS[0] if self.method is None else self.method, METHODS)
        check_choice("sampler", SAMPLERS[0] if self.sampler is None else self.sampler, SAMPLERS)
        check_impulse(self.irf_size, self.irf_from)
        if self.at is not None and self.draws is not None:
            cause = "`--at` asks for no search, and `--draws` asks for one"
            raise error("bad-argument", cause, hint="leave one out")

    def given(self) -> dict[str, Any]:
        """Lists the flags that differ from their defaults."""
        values = ((name, getattr(self, name), default) for name, default in _DEFAULTS.items())
        return {name: value for name, value, default in values if value is not None and value != default}

    def over(self, options: T) -> T:
        """Puts the flags into those fields of a frozen options class that have their names."""
        chosen = {name: value for name, value in self.given().items() if hasattr(options, name)}
        return replace(options, **chosen) if chosen else options  # type: ignore[type-var]


_DEFAULTS = {field.name: field.default for field in fields(Overrides)}


def sunspots_for(
    deviations: Mapping[str, float] | None,
    loadings: Mapping[tuple[str, str], float] | str | None,
    *,
    continuity: bool = False,
) -> "Sunspots | None":
    """Checks the arguments that ask for sunspots, and joins them. Gives None if none does."""
    if isinstance(loadings, str):
        check_choice("rule for loadings", loadings, ("continuity",))
        loadings = None
        continuity = True
    if not (deviations or loadings or continuity):
        return None
    from dsgec.solvers.sunspots import Sunspots

    return Sunspots(finite_values("sunspots", deviations), finite_values("loadings", loadings), continuity)
