"""What moved between two solves."""

import math

import numpy as np

from dsgec.arrays import Array, Numbers, named
from dsgec.commands.stoch_simul_result import StochSimulResult
from dsgec.diagnostics import count, listing
from dsgec.output.terminal import Paragraph

_MOST_ROWS = 10
_ROUNDING = 1e-9  # A smaller relative change does not count.
_NOISE = 1e-10  # A smaller result is zero, or its wanderings would head the list.

Summary = dict[str, Numbers]


def summarise(result: StochSimulResult) -> Summary:
    """Gathers the numbers that are compared, by title."""
    solution = result.solution
    moments = result.moments
    rule = solution.rule
    deviations = np.sqrt(np.diag(rule.covariance)).tolist()
    moduli = np.abs(solution.roots.eigenvalues)
    responses = result.responses.paths if result.responses else {}
    given = {
        "Parameters": solution.steady.named_parameters(),
        "Shocks": {f"stderr {name}": deviations[column] for name, column in solution.shocks.items()}
        | _correlations(rule.shocks, rule.covariance),
    }
    results: Summary = {
        "Solution": {
            "order": rule.order,
            "largest stable root": float(moduli[moduli < solution.roots.criterium].max(initial=0)),
        },
        "Steady state": solution.named_steady_state(),
        "Means": named(result.variables, moments.mean) if moments and rule.order > 1 else {},
        "Standard deviations": named(result.variables, moments.std) if moments else {},
        "Peak responses": {
            f"{name} to {shock}": float(path[np.abs(path).argmax()])
            for shock, paths in responses.items()
            for name, path in paths.items()
        },
    }
    return given | {
        title: {name: 0.0 if abs(value) < _NOISE else value for name, value in numbers.items()}
        for title, numbers in results.items()
    }


def paragraphs(before: Summary, after: Summary) -> list[Paragraph]:
    """Lists what has moved under each title, the largest changes first."""
    compared = [Paragraph(title, _compared(before[title], after[title])) for title in after]
    return [paragraph for paragraph in compared if paragraph.lines]


def _correlations(shocks: tuple[str, ...], covariance: Array) -> Numbers:
    return {
        f"corr {shocks[i]}, {shocks[j]}": covariance[i, j] / math.sqrt(covariance[i, i] * covariance[j, j])
        for i, j in np.argwhere(np.triu(covariance, 1)).tolist()
        if covariance[i, i] * covariance[j, j] > 0
    }


def _compared(before: Numbers, after: Numbers) -> list[str]:
    moved = [name for name in after if name in before and _differ(before[name], after[name])]
    moved.sort(key=lambda name: -_distance(before[name], after[name]))
    rows = [(name, *_cells(before[name], after[name])) for name in moved[:_MOST_ROWS]]
    a, b, c, d = (max((len(row[column]) for row in rows), default=0) for column in range(4))
    lines = [f"{name:<{a}}  {old:>{b}} -> {new:<{c}}  {step:>{d}}".rstrip() for name, old, new, step in rows]
    if len(moved) > _MOST_ROWS:
        lines.append(f"... and {count(len(moved) - _MOST_ROWS, 'smaller change')}")
    if new_names := [f"{name} = {_shown(value)}" for name, value in after.items() if name not in before]:
        lines.append(f"new: {listing(new_names, 4)}")
    if gone := [name for name in before if name not in after]:
        lines.append(f"gone: {listing(gone, 4)}")
    return lines


def _differ(old: float, new: float) -> bool:
    both_missing = math.isnan(old) and math.isnan(new)
    return not (both_missing or math.isclose(old, new, rel_tol=_ROUNDING))


def _distance(old: float, new: float) -> float:
    return abs(new - old) / max(abs(old), abs(new)) if math.isfinite(new - old) else math.inf


def _cells(old: float, new: float) -> tuple[str, str, str]:
    digits = next((n for n in range(6, 12) if _shown(old, n) != _shown(new, n)), 12)
    has_percent = math.isfinite(new - old) and old != 0
    percent = 100 * (new - old) / abs(old) if has_percent else 0
    step = f"{percent:+.3g}%" if abs(percent) < 999 else f"{percent:+,.0f}%"
    return _shown(old, digits), _shown(new, digits), step if has_percent else ""


def _shown(value: float, digits: int = 6) -> str:
    return "n/a" if math.isnan(value) else f"{value:.{digits}g}"
