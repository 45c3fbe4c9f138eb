"""Responses and paths as panels, with units that say what is drawn."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dsgec.analysis.symbols import Symbols
from dsgec.arrays import Array
from dsgec.diagnostics import Warn, listing, warning
from dsgec.output.figures.charts import Curve, Panel, Panels

UNITS = ("level", "percent")
_LEAST_STEADY_STATE = 1e-6  # A smaller one may be a zero that a solver missed.


class About(NamedTuple):
    """What a figure needs to know beside the numbers."""

    long_names: Mapping[str, str] = {}
    steady_state: Mapping[str, float] = {}
    in_logs: bool | None = None  # Whether the variables that have a steady state are. None if unknown.
    definition: str = ""
    filtered: str = ""  # What was done before second moments were taken.
    shock: str = ""  # Of impulse responses.
    no_percent: frozenset[str] = frozenset()  # Variables that are deviations or logarithms already.

    @classmethod
    def of(cls, symbols: Symbols, steady_state: Mapping[str, float], in_logs: bool) -> "About":
        """Takes the long names from the symbols. One that several share is followed by the short one."""
        uses = Counter(symbol.long_name for symbol in symbols.values())
        names = {
            name: symbol.long_name if uses[symbol.long_name] == 1 else f"{symbol.long_name} ({name})"
            for name, symbol in symbols.items()
            if symbol.long_name.strip()
        }
        return cls(names, steady_state, in_logs)

    def title(self, name: str) -> str:
        """Gives the long name, or else the name itself."""
        return self.long_names.get(name, name)

    def unit(self, name: str) -> str:
        """Gives "log" or "level" for a variable's values, or nothing if that is unknown."""
        if self.in_logs is None:
            return ""
        return "log" if self.in_logs and name in self.steady_state else "level"

    def has_percent(self, name: str) -> bool:
        """Tells whether a variable's response can be shown in percent."""
        return bool(self.in_logs) or (self.is_positive(name) and name not in self.no_percent)

    def is_positive(self, name: str) -> bool:
        return self.steady_state.get(name, 0.0) > _LEAST_STEADY_STATE


class Source(NamedTuple):
    """The series of one result. Several share a figure."""

    label: str
    about: About
    series: Mapping[str, Array]
    over: Array | None = None  # By default, periods from 1.

    def curve(self, name: str, scale: float = 1.0) -> Curve:
        """Makes the curve of one series, multiplied by `scale`."""
        values = np.asarray(self.series[name], dtype=float)
        index = np.arange(1, len(values) + 1) if self.over is None else self.over
        with np.errstate(over="ignore"):
            return Curve(self.label, index, scale * values)


def names_in(sources: Iterable[Source]) -> list[str]:
    """Lists the names of all series, first those that most sources have."""
    return [name for name, _ in Counter(name for source in sources for name in source.series).most_common()]


def title(sources: Iterable[Source], name: str) -> str:
    """Gives the first long name that a source has for this name, or else the name itself."""
    return next((s.about.long_names[name] for s in sources if name in s.about.long_names), name)


def moving(sources: Sequence[Source], threshold: float) -> list[str]:
    """Lists the names whose response reaches `threshold` in some source."""
    return [
        name
        for name in names_in(sources)
        if any(np.any(np.abs(s.series[name]) >= threshold) for s in sources if name in s.series)
    ]


def responses(sources: Sequence[Source], shock: str, names: Sequence[str], units: str) -> Panels:
    """Makes a chart of the responses to one shock, with a panel for each name and a curve for each source."""
    panels = [_response([s for s in sources if name in s.series], name, units) for name in names]
    heading = f"Responses to {title(sources, shock)}"
    return Panels(heading, definitions(sources), "period", panels)


def warn_of_levels(about: About, names: Iterable[str], warn: Warn, label: str = "") -> None:
    """Warns of the variables that stay in levels under `percent`, though their steady state is positive."""
    kept = [f"`{name}`" for name in names if about.is_positive(name) and not about.has_percent(name)]
    if kept:
        whose = f"for {label}, " if label else ""
        cause = f"{whose}a percent of the steady state would mislead for {listing(kept)}, so levels are drawn"
        note = "a variable of a `model(linear)`, or one written in logs, is a relative deviation already"
        hint = "for other units, add a variable that has them to the model"
        warn(warning("percent-misleads", cause, hint=hint, notes=[note]))


def definitions(sources: Sequence[Source]) -> str:
    """Writes the note that says how each source's responses are defined."""
    labels: dict[str, list[str]] = {}
    for source in sources:
        labels.setdefault(source.about.definition, []).append(source.label)
    if len(labels) == 1:
        return "".join(text[:1].upper() + text[1:].removesuffix(".") + "." for text in labels if text)
    return " ".join(f"{', '.join(dict.fromkeys(own))}: {text}." for text, own in labels.items())


def _response(sources: Sequence[Source], name: str, units: str) -> Panel:
    """Makes one variable's panel. It is in percent only if each source has a positive level as its base."""
    in_percent = units == "percent" and all(source.about.has_percent(name) for source in sources)
    logs = {bool(source.about.in_logs) for source in sources}

    def scale(about: About) -> float:
        if in_percent:
            return 100.0 if about.in_logs else 100.0 / about.steady_state[name]
        # Beside levels, a log deviation is turned into a level's, to first order.
        return float(np.exp(about.steady_state[name])) if about.in_logs and len(logs) > 1 else 1.0

    if logs == {True}:
        unit = "100 × log deviation" if in_percent else "log deviation"
    else:
        unit = "% of steady state" if in_percent else "level deviation"
    return Panel(title(sources, name), unit, [s.curve(name, scale(s.about)) for s in sources], 0.0)


def paths(sources: Sequence[Source], names: Sequence[str], heading: str, note: str = "") -> Panels:
    """Makes a chart of paths, with a panel for each name and a curve for each source."""
    panels = [_path([source for source in sources if name in source.series], name) for name in names]
    if any(panel.baseline is not None for panel in panels):
        note = f"{note} The thin line is the steady state.".strip()
    return Panels(heading, note, "period", panels)


def _path(sources: Sequence[Source], name: str) -> Panel:
    units = {source.about.unit(name) for source in sources}
    steady_states = {source.about.steady_state.get(name) for source in sources}
    curves = [source.curve(name) for source in sources]
    if {"log", "level"} <= units:
        units.remove("log")
        curves = [
            curve._replace(y=np.exp(curve.y)) if source.about.unit(name) == "log" else curve
            for source, curve in zip(sources, curves)
        ]
    baseline = steady_states.pop() if len(steady_states) == 1 else None
    return Panel(title(sources, name), units.pop() if len(units) == 1 else "", curves, baseline)
