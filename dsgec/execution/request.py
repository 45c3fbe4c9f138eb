"""What the caller asks for, over what the file says."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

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
        check_count("jobs", self.jobs, 1)
        check_choice("solver", self.solver, SOLVERS)
        check_choice("method", self.method or METHODS[0], METHODS)
        if isinstance(self.irf_from, str):
            check_choice("origin", self.irf_from, ORIGINS)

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

    return Sunspots(dict(deviations or {}), dict(loadings or {}), continuity)


def check_count(name: str, value: Any, least: int) -> None:
    if value is not None and (not hasattr(value, "__index__") or value < least):
        raise error("bad-argument", f"{name} must be a whole number of {least} or more, not {value!r}")


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        hint = did_you_mean(str(value), choices, f"choose {listing(choices, joint='or')}")
        raise error("bad-argument", f"there is no {name} {value!r}", hint=hint)
