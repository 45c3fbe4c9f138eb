"""A solution and its moments as tables."""

from collections.abc import Sequence
from math import factorial

import numpy as np

from dsgec.arrays import Array
from dsgec.linalg import symmetric
from dsgec.model.solution import PerturbationSolution
from dsgec.output.tables import Table
from dsgec.results.moments import Moments
from dsgec.results.samples import SampleMoments

_STATISTICS = ("mean", "std", "variance", "skewness", "kurtosis")


def policy(solution: PerturbationSolution, variables: Sequence[str], most_rows: int = 5000) -> Table:
    """Tabulates the Taylor coefficients by monomial, as Dynare shows them: risk terms are added in.

    Degrees that would take the table past `most_rows` are left to `solution.npz`.
    """
    rule = solution.rule
    rows = solution.rows(variables)
    names = [*solution.state_labels(), *rule.shocks]

    def coefficients(degree: int) -> Array:
        terms = (term[rows] / factorial(s) for (j, s), term in rule.terms.items() if j == degree)
        return sum(terms, np.zeros((len(rows), symmetric.width(len(names), degree)))).T

    correction = coefficients(0)
    labels = ["constant"]
    blocks = [rule.steady_state[rows] + correction]
    if rule.order > 1:
        labels.append("(correction)")
        blocks.append(correction)
    for degree in range(1, rule.order + 1):
        if degree > 1 and len(labels) + symmetric.width(len(names), degree) > most_rows:
            break
        monomials = symmetric.tuples(len(names), degree)
        labels += ["*".join([names[i] for i in monomial]) for monomial in monomials.tolist()]
        blocks.append(coefficients(degree) / symmetric.repeats(monomials)[:, None])
    return Table("term", labels, variables, np.vstack(blocks))


def statistics(moments: Moments | SampleMoments, variables: Sequence[str]) -> Table:
    names = [name for name in _STATISTICS if hasattr(moments, name)]
    return Table("variable", variables, names, np.column_stack([getattr(moments, name) for name in names]))


def correlation(moments: Moments | SampleMoments, variables: Sequence[str]) -> Table:
    return Table("variable", variables, variables, moments.correlation)


def autocorrelation(moments: Moments | SampleMoments, variables: Sequence[str]) -> Table:
    values = moments.autocorrelation
    return Table("variable", variables, [str(lag) for lag in range(1, values.shape[1] + 1)], values)


def cross_correlation(moments: Moments, variables: Sequence[str]) -> Table:
    """Tabulates, in row (a, b) and column k, the correlation of a[t] with b[t + k]."""
    lagged = moments.cross_correlation
    values = np.concatenate([lagged[::-1], moments.correlation[None], lagged.transpose(0, 2, 1)])
    pairs = [(a, b) for a in variables for b in variables]
    lags = range(1, len(lagged) + 1)
    names = [*(f"lag{lag}" for lag in reversed(lags)), "same", *(f"lead{lag}" for lag in lags)]
    return Table("variable,other", pairs, names, values.reshape(len(names), -1).T)


def decomposition(solution: PerturbationSolution, variables: Sequence[str], shares: Array) -> Table:
    """Tabulates the random shocks' shares, given those of all shocks, (variables, shocks)."""
    return Table("variable", variables, list(solution.shocks), shares[:, list(solution.shocks.values())])
