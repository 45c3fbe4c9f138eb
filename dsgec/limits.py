"""Limits on what an input may ask for. Each is raised by its environment variable."""

import os
from dataclasses import dataclass

from dsgec.diagnostics import Error, Location, error

_MIB = 1 << 20


@dataclass(frozen=True)
class Limit:
    name: str
    default: int
    unit: str

    @property
    def variable(self) -> str:
        """Names the environment variable that sets the limit."""
        return "DSGEC_LIMIT_" + self.name.upper().replace(" ", "_")

    @property
    def value(self) -> int:
        """Gives the limit in force: the environment's, or else the default."""
        return _setting(self.variable) or self.default

    def check(self, amount: float, what: str, at: Location | None = None) -> None:
        """Refuses `amount`, which `what` describes (as in "a lag of 9999"), if it is past the limit."""
        if amount > self.value:
            raise self.refusal(what, at)

    def refusal(self, what: str, at: Location | None = None) -> Error:
        """Makes the error that says that `what` is past the limit."""
        return error(
            "limit",
            f"{what} is past the {self.name} limit of {self.value:,} {self.unit}".rstrip(),
            at,
            hint=f"to raise the limit, set the environment variable {self.variable}",
        )


FILE_SIZE = Limit("file size", 50_000_000, "bytes, also after macro expansion")
NESTING = Limit("nesting", 200, "levels")
INCLUDE_DEPTH = Limit("include depth", 50, "files")
MACRO_STEPS = Limit("macro steps", 1_000_000, "loop passes, calls and array elements")
MATLAB_STEPS = Limit("MATLAB steps", 200_000, "statements")
MATLAB_ARRAY = Limit("MATLAB array", 10_000_000, "elements")
TERMS = Limit("terms", 2_000_000, "names, numbers and operations")
LAG = Limit("lag", 1_000, "periods")
ORDER = Limit("order", 12, "")
HORIZON = Limit("horizon", 10_000_000, "periods")
REPLICATIONS = Limit("replications", 10_000_000, "")
MOMENTS_TIME = Limit("moments time", 20, "seconds")
RESPONSES_TIME = Limit("responses time", 60, "seconds")
DRAWS = Limit("draws", 100_000_000, "in all chains")
CHAINS = Limit("chains", 1_000, "")
SWEEP_POINTS = Limit("sweep points", 10_000_000, "")
SWEEP_COLUMNS = Limit("sweep columns", 100_000, "")
JOBS = Limit("jobs", 512, "processes")
CLUSTER_WAIT = Limit("cluster wait", 120, "seconds without a worker")

ALL = tuple(value for value in list(globals().values()) if isinstance(value, Limit))
MEMORY_VARIABLE = "DSGEC_LIMIT_MEMORY"


def check_memory(needed: float, what: str, advice: str = "") -> None:
    """Refuses work that needs more bytes than are free, before it starts."""
    chosen = _setting(MEMORY_VARIABLE)
    if not chosen and needed < 128 * _MIB:
        return
    allowed = chosen * _MIB if chosen else _free_memory()
    if needed > allowed:
        how = f"to raise the limit, set the environment variable {MEMORY_VARIABLE} (in MiB)"
        raise error(
            "memory-limit",
            f"{what} needs about {_size(needed)}, past the memory limit of {_size(allowed)}",
            hint=f"{advice}; or, {how}" if advice else how,
        )


def _setting(variable: str) -> int:
    text = os.environ.get(variable, "").strip().replace(",", "").replace("_", "")
    if text and not text.isdecimal():
        raise error("bad-argument", f"{variable} must be a whole number, not '{text}'")
    return int(text or 0)


def _free_memory() -> float:
    import psutil

    free = 0.8 * psutil.virtual_memory().available
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        cap = process.rlimit(psutil.RLIMIT_AS)[0]
        if cap > 0:
            free = min(free, cap - process.memory_info().vms)
    return float(free)


def _size(amount: float) -> str:
    gib = amount / (1024 * _MIB)
    if gib >= 1e6:
        return f"{gib:.1e} GiB"
    return f"{gib:,.1f} GiB" if gib >= 1 else f"{amount / _MIB:.0f} MiB"
