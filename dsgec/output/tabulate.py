"""Each result as a `Table`, for the terminal, the files and the report alike."""

from collections.abc import Sequence
from math import factorial
from typing import TYPE_CHECKING

import numpy as np

from dsgec.arrays import Array
from dsgec.execution.outcomes import MonteCarlo, Responses, SteadyOutcome, StochasticOutcome
from dsgec.execution.solved import Solved
from dsgec.linalg import symmetric
from dsgec.output.tables import Table
from dsgec.solvers.roots import Roots

if TYPE_CHECKING:
    from dsgec.results.moments import Moments
    from dsgec.results.samples import SampleMoments

_SAMPLE_STATISTICS = ("mean", "std", "variance", "skewness", "kurtosis")


def steady_state(solved: Solved) -> Table:
    names = solved.model.variables
    return Table("variable", names, ["value"], solved.policy.steady_state[: len(names), None])


def parameters(solved: Solved) -> Table:
    return Table("parameter", solved.model.parameters, ["value"], solved.resting.parameters[:, None])


def residuals(outcome: SteadyOutcome) -> Table:
    rows = [
        (label.number, label.location.line if label.location else 0, label.name)
        for label, _ in outcome.residuals
    ]
    return Table(
        "equation,line,name", rows, ["residual"], np.array([r for _, r in outcome.residuals]).reshape(-1, 1)
    )


def eigenvalues(roots: Roots) -> Table:
    values = np.asarray(roots.eigenvalues, dtype=complex)
    parts = np.column_stack([np.abs(values), values.real, values.imag])
    return Table("root", range(1, len(values) + 1), ["modulus", "real", "imaginary"], parts)


def policy(solved: Solved, variables: Sequence[str], most_rows: int = 5000) -> Table:
    """Taylor coefficients by monomial, as Dynare shows them: risk terms are added in.

    Degrees that would take the table past `most_rows` are left to `solution.npz`.
    """
    found, rows = solved.policy, solved.rows(variables)
    names = [*solved.state_labels(), *found.shocks]

    def coefficients(degree: int) -> Array:
        terms = (term[rows] / factorial(s) for (j, s), term in found.terms.items() if j == degree)
        return sum(terms, np.zeros((len(rows), symmetric.width(len(names), degree)))).T

    correction = coefficients(0)
    labels, blocks = ["constant"], [found.steady_state[rows] + correction]
    if found.order > 1:
        labels, blocks = [*labels, "(correction)"], [*blocks, correction]
    for degree in range(1, found.order + 1):
        if degree > 1 and len(labels) + symmetric.width(len(names), degree) > most_rows:
            break
        monomials = symmetric.tuples(len(names), degree)
        labels += ["*".join([names[i] for i in monomial]) for monomial in monomials.tolist()]
        blocks.append(coefficients(degree) / symmetric.repeats(monomials)[:, None])
    return Table("term", labels, variables, np.vstack(blocks))


def moments(found: "Moments | SampleMoments", variables: Sequence[str]) -> Table:
    names = [name for name in _SAMPLE_STATISTICS if hasattr(found, name)]
    return Table("variable", variables, names, np.column_stack([getattr(found, name) for name in names]))


def correlation(found: "Moments | SampleMoments", variables: Sequence[str]) -> Table:
    return Table("variable", variables, variables, found.correlation)


def autocorrelation(found: "Moments | SampleMoments", variables: Sequence[str]) -> Table:
    values = found.autocorrelation
    return Table("variable", variables, [str(lag) for lag in range(1, values.shape[1] + 1)], values)


def cross_correlation(found: "Moments", variables: Sequence[str]) -> Table:
    """Row (a, b) and column k hold the correlation of a[t] with b[t + k]."""
    lagged = found.cross_correlation
    values = np.concatenate([lagged[::-1], found.correlation[None], lagged.transpose(0, 2, 1)])
    pairs, leads = [(a, b) for a in variables for b in variables], range(-len(lagged), len(lagged) + 1)
    names = [f"lag{-lead}" if lead < 0 else f"lead{lead}" if lead else "same" for lead in leads]
    return Table("variable,other", pairs, names, values.reshape(len(leads), -1).T)


def decomposition(solved: Solved, variables: Sequence[str], shares: Array) -> Table:
    return Table("variable", variables, list(solved.shocks), shares[:, list(solved.shocks.values())])


def conditional_decompositions(outcome: StochasticOutcome) -> dict[int, Table]:
    shares = () if outcome.conditional_decomposition is None else outcome.conditional_decomposition
    horizons = outcome.solved.options["conditional_variance_decomposition"]
    return {
        horizon: decomposition(outcome.solved, outcome.variables, table)
        for horizon, table in zip(horizons, shares)
    }


def responses(found: Responses) -> Table:
    return stacked("shock", {shock: Table.of_series(paths) for shock, paths in found.paths.items()})


def monte_carlo(found: MonteCarlo) -> Table:
    """A row for each statistic of each variable, and a column for each feature of its distribution."""
    summary, names = found.summary, found.variables

    def flat(samples: "SampleMoments") -> Array:
        simple = [getattr(samples, name)[..., None] for name in _SAMPLE_STATISTICS]
        joined = np.concatenate([*simple, samples.autocorrelation, samples.correlation], axis=-1)
        return joined.reshape(-1, joined.shape[-2] * joined.shape[-1])

    lags = range(1, summary.mean.autocorrelation.shape[-1] + 1)
    statistics = [
        *_SAMPLE_STATISTICS,
        *(f"autocorrelation({k})" for k in lags),
        *(f"correlation({n})" for n in names),
    ]
    columns = ["mean", "std", *(f"q{100 * probability:g}" for probability in summary.probabilities)]
    values = np.vstack([flat(summary.mean), flat(summary.std), flat(summary.quantiles)]).T
    return Table(
        "variable,statistic",
        [(name, statistic) for name in names for statistic in statistics],
        columns,
        values,
    )


def stacked(key: str, tables: dict[str, Table] | dict[int, Table]) -> Table:
    """Tables with the same columns, one under another, with a first column that tells them apart."""
    first = next(iter(tables.values()))
    rows = [(name, row) for name, table in tables.items() for row in table.rows]
    return Table(
        f"{key},{first.corner}", rows, first.columns, np.vstack([table.values for table in tables.values()])
    )
