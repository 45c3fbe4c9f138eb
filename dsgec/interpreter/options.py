"""Dynare's `options_`: the options that commands and MATLAB lines have set, and that carry over."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from dsgec.diagnostics import Error, Location, error
from dsgec.interpreter.usage import Flag, Option, Usage
from dsgec.syntax.keywords import FIELDS, KEYWORDS, Role
from dsgec.syntax.options import OptionSpec, convert
from dsgec.syntax.tree import Command

T = TypeVar("T")

# Output, tuning of Dynare's own algorithms, and settings of commands that are refused anyway.
_HARMLESS = re.compile(
    r"""(TeX|debug|verbosity|console_mode|nodisplay|no_graph|graph_format|graphics|nomodelsummary|rplottype
    |warning_\w+|slowc|maxit_?|dynatol|solve_\w+|steady|simul|gstep|jacobian_\w+|threads|parallel\w*|k_order_solver
    |lyapunov\w*|sylvester\w*|dr_\w+|qz_zero_threshold|schur_vec_tol|aim_solver|markowitz
    |minimal_solving_periods|trust_region\w*|usePartInfo
    |SpectralDensity|lmmcp|ep\.(verbosity|maxit|debug|solve_algo|stack_solve_algo|use_bytecode)
    |particle|plot_\w+|prior\w*|posterior\w*|mode_\w+|mh_\w+|MCMC\w*|mcmc\w*|optim\w*|silent_optimizer|kalman\w*
    |riccati_tol|lik_\w+|smoother\w*|filter\w*|sub_draws|nodiagnostic|convergence|analytic_derivation\w*
    |diffuse_filter|bayesian_irf|moments_varendo|presample|prefilter|nobs|first_obs|datafile|xls_\w+|varobs
    |load_mh_file|cova_compute|forecast|huge_number
    |shock_decomp|initial_date|ramsey|osr|occbin|gsa\w*|opt_gsa|mom|csminwel
    |Schur_vec_tol|simul_algo|simul_seed|tex|gmres\w*|robust_lin_solve|endogenous_terminal_period|fsolve_options
    |newrat|cmaes|simplex|simpsa|saopt|gmhmaxlik|use_dll|bytecode|block|MaxNumberOfBytes|MaximumNumberOfMegaBytes
    )(\.|$)""",
    re.X,
)

# Any value but 0 changes what the commands on data compute, in a way that dsgec does not follow.
_UNFOLLOWED = re.compile(
    r"""varobs|occbin\.(likelihood|smoother)\.status|particle\.status|prior_restrictions\.\w+|endogenous_prior
    |mh_posterior_mode_estimation|shock_decomp\.(init_state|with_epilogue|forecast)""",
    re.X,
)

# What Dynare shows for these until they are given.
_UNSET = {
    "first_obs": np.nan,
    "nobs": np.nan,
    "xls_sheet": 1.0,
    "parameter_set": np.zeros((0, 0)),
    "mh_jscale": 0.2,
    "mh_init_scale": 0.4,
    "sub_draws": np.zeros((0, 0)),
}

_OF_ESTIMATION = FIELDS.keys() - {
    field
    for row in KEYWORDS.values()
    if row.role is not Role.ESTIMATION
    for spec in row.options.values()
    for field in spec.fields
}


class CarriedOptions:
    def __init__(self, usage: Usage) -> None:
        self._usage = usage
        self._values: dict[str, Any] = {}
        self._passband = convert("band", None)
        self._unknown: dict[str, Error] = {}

    def __getitem__(self, field: str) -> Any:
        """Reads a field for a result, which counts as a use."""
        self._usage.use(Option(field))
        return self.peek(field)

    def peek(self, field: str) -> Any:
        """Reads a field, and does not count that as a use."""
        return self._values.get(field, FIELDS[field].default)

    def set(self, field: str, value: Any) -> None:
        self._values[field] = value
        self._unknown.pop(field, None)

    def need(self, field: str) -> None:
        """Raises the reason why a field has no value that dsgec can follow, if it has none."""
        if field in self._unknown:
            raise self._unknown[field]

    def refuse_unfollowed(self) -> None:
        """Raises for a field that would change work on data, and that no option of dsgec's stands for."""
        for field in filter(_UNFOLLOWED.fullmatch, self._unknown):
            self.need(field)

    def reset(self, specs: Iterable[OptionSpec]) -> None:
        """Gives their defaults back to the fields of those options that do not carry over."""
        for spec in specs:
            if spec.fields and not spec.carries:
                self._values.update(dict.fromkeys(spec.fields, spec.default))

    def give(self, spec: OptionSpec, name: str, value: Any, offset: int, at: Location) -> None:
        """Takes in an option that a command is written with."""
        for field in spec.fields:
            self.set(field, not value if spec.negates else value)
        if spec.effect == "used":
            topic = Option(spec.fields[0]) if spec.carries else Option(name, offset)
            self._usage.give(topic, f"`{name}`", at)

    def fill(self, options_class: type[T], command: Command) -> T:
        """Fills a frozen options class from the command, earlier commands and the defaults in its row.

        Each field takes the option of its name. One that the row lacks keeps the class's own default.
        """
        specs = KEYWORDS[command.keyword].options
        values = {}
        for name in (field.name for field in fields(options_class)):  # type: ignore[arg-type]
            self._usage.take(name, Flag(name))
            spec = specs.get(name)
            if spec and spec.carries:
                self.need(spec.fields[0])
                values[name] = self.peek(spec.fields[0])
                for field in spec.fields:
                    self._usage.take(name, Option(field))
            elif spec and name in command.options:
                values[name] = command.options[name].value
                self._usage.take(name, Option(name, command.options[name].at))
            elif spec:
                values[name] = spec.default
        return options_class(**values)

    def dynare_fields(self) -> dict[str, object]:
        """Gives the fields as MATLAB values, by their path below `options_`."""
        values: dict[str, object] = {}
        for field, spec in FIELDS.items():
            value = self.peek(field)
            if field in self._unknown:
                continue
            if spec.kind in ("row", "word") and value.isdecimal():
                values[field] = float(value)
            elif field in _UNSET and not value:
                values[field] = _UNSET[field]
            elif spec.kind == "text" and value:
                values[field] = value
            elif spec.kind == "counts":
                values[field] = np.array([value], dtype=float) if value else np.zeros((0, 0))
            elif spec.kind in ("flag", "count", "number") and not field.startswith("_"):
                values[field] = float(value)
        band = self.peek("_band")
        values["bandpass.indicator"] = float(band is not None)
        values["bandpass.passband"] = np.array([band or self._passband])
        return values

    def assign(self, field: str, value: object, at: Location) -> bool:
        """Carries out MATLAB's `options_.<field> = value`. Gives False if its effect is not known."""
        what = f"`options_.{field}`"
        field = "filtered_theoretical_moments_grid" if field == "hp_ngrid" else field
        is_number = isinstance(value, float | np.ndarray)
        text = " ".join(map(repr, np.ravel(np.asarray(value, dtype=float)).tolist())) if is_number else "?"
        spec = FIELDS.get(field)
        if field in _OF_ESTIMATION or _UNFOLLOWED.fullmatch(field):
            self._assign_for_estimation(field, value if isinstance(value, str) else text, at)
            return True
        try:
            if field == "bandpass.indicator":
                self._values["_band"] = self._passband if float(text) else None
            elif field == "bandpass.passband":
                self._passband = convert("band", text)
                self._values["_band"] = self.peek("_band") and self._passband
            elif field == "conf_sig":  # Forecasts read `forecasts.conf_sig`.
                self._usage.give(Option(field), what, at)
            elif spec and spec.kind != "names":
                self._values.update(dict.fromkeys(spec.fields, _read(spec, text)))
                self._usage.give(Option(field), what, at)
            else:
                return bool(_HARMLESS.match(field))
        except ValueError:
            return False
        return True

    def _assign_for_estimation(self, field: str, text: str, at: Location) -> None:
        """Sets a field that only estimation reads. A value that is not known stops nothing else."""
        if field in FIELDS and text != "?":
            with suppress(ValueError):
                self.set(field, _read(FIELDS[field], text))
                self._usage.give(Option(field), f"`options_.{field}`", at)
                return
        if field not in FIELDS and text in ("0.0", ""):
            self._unknown.pop(field, None)
            return
        cause = f"dsgec does not know what this value of `options_.{field}` does"
        hint = "give it as an option of the command, or as a statement of the model file"
        self._unknown[field] = error("matlab-refused", cause, at, hint=hint)


def _read(spec: OptionSpec, text: str) -> Any:
    """Reads an option's value from MATLAB's numbers. An empty array restores the default."""
    if not text or (spec.kind == "row" and text == "nan"):
        return spec.default
    return bool(float(text)) if spec.kind == "flag" else convert(spec.kind, text)
