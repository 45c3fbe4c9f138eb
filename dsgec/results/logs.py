"""A decision rule in logs:  log y = log(steady_state + g(w)),  with a logged state's w = x̄ (exp(v) - 1).

Both changes of variable are carried out on the Taylor series, so each order is exact.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import error, listing
from dsgec.linalg import symmetric
from dsgec.solvers.decision_rule import DecisionRule

Terms = dict[tuple[int, int], Array]


def logged(rule: DecisionRule, mask: Array) -> DecisionRule:
    """Rewrites a decision rule in the logs of some variables, exactly at each order.

    The new rule expands  log y = log(steady_state + g(w)),  with a logged state's w = x̄ (exp(v) - 1).

    Args:
        rule: The decision rule in levels.
        mask: Marks the variables to be logged, (n,).

    Returns:
        The rule, with the steady state and the terms of those variables in logs.

    Raises:
        Error: `log-of-nonpositive`, if a marked variable's steady state is not positive.
    """
    mask = np.asarray(mask, dtype=bool)
    levels = rule.steady_state
    if len(bad := np.flatnonzero(mask & ~(levels > 0))):
        names = listing(f"`{rule.variables[i]}` ({levels[i]:.6g})" for i in bad)
        raise error(
            "log-of-nonpositive",
            f"`loglinear` needs positive steady states, which fails for {names}",
            hint="drop `loglinear`, and declare the positive variables with `var(log)`",
        )
    size = len(rule.states) + len(rule.shocks)
    scale = np.where(mask, levels, 1.0)
    stretch = np.concatenate([scale[rule.states], np.ones(len(rule.shocks))])
    terms = {
        (j, s): term * stretch[symmetric.tuples(size, j)].prod(axis=1) / scale[:, None]
        for (j, s), term in rule.terms.items()
    }
    for entry in np.flatnonzero(mask[rule.states]).tolist():
        _exponentiate(terms, size, entry)
    for key, term in _logarithm({key: term[mask] for key, term in terms.items()}, size).items():
        terms[key][mask] = term
    return replace(rule, steady_state=np.where(mask, np.log(scale), levels), terms=terms)


def _exponentiate(terms: Terms, size: int, entry: int) -> None:
    """Puts exp(v) - 1 for one entry: p derivatives in v hold q in the entry, Stirling(p, q) times."""
    for j, s in sorted((key for key in terms if key[0] > 1), reverse=True):
        indices = symmetric.tuples(size, j)
        power = (indices == entry).sum(axis=1)
        for p in range(2, j + 1):
            columns = np.flatnonzero(power == p)
            others = indices[columns][indices[columns] != entry].reshape(len(columns), j - p)
            for q in range(1, p):
                lower = np.sort(np.hstack([others, np.full((len(columns), q), entry)]), axis=1)
                source = terms[j - p + q, s][:, symmetric.position(lower, size)]
                terms[j, s][:, columns] += _stirling(p, q) * source


def _stirling(p: int, q: int) -> int:
    """Counts the ways to split p things into q groups."""
    return sum((-1) ** (q - i) * math.comb(q, i) * i**p for i in range(q + 1)) // math.factorial(q)


def _logarithm(terms: Terms, size: int) -> Terms:
    """Computes the derivatives of h = log(1 + g), by Leibniz's rule on  h' = g' - g h'."""
    logs: Terms = {}
    for j, s in sorted(terms, key=sum):
        indices = symmetric.tuples(size, j)
        total = terms[j, s].copy()
        # The prime is the first derivative in w, or one in sigma if there is none.
        for i, r in (key for key in terms if key[0] <= j and (j - key[0], s - key[1]) in logs):
            weight = math.comb(s if j else s - 1, r)
            for chosen in itertools.combinations(range(1, j), i):
                rest = [axis for axis in range(j) if axis not in chosen]
                left = terms[i, r][:, symmetric.position(indices[:, list(chosen)], size)]
                total -= weight * left * logs[j - i, s - r][:, symmetric.position(indices[:, rest], size)]
        logs[j, s] = total
    return logs
