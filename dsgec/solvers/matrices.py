"""Linear models given as matrices, in Klein's form or in Sims's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dsgec.arrays import Array
from dsgec.diagnostics import error, listing
from dsgec.linalg.dense import equilibrate, factor
from dsgec.linalg.qz import SINGULAR, is_singular
from dsgec.solvers import gensys as sims
from dsgec.solvers import klein as schur_method
from dsgec.solvers.explanations import headline, show, suspects
from dsgec.solvers.linearisation import Linearisation, Matrices, dated
from dsgec.solvers.roots import CRITERIUM, Roots


@dataclass(frozen=True, eq=False)
class KleinSolution:
    """With x = (k, u):  u[t] = policy k[t]  and  E k[t+1] = transition k[t]."""

    policy: Array
    transition: Array
    eigenvalues: Array


@dataclass(frozen=True, eq=False)
class GensysSolution:
    """y[t] = transition y[t-1] + constant + impact u[t]."""

    transition: Array
    constant: Array
    impact: Array
    eigenvalues: Array


@dataclass(frozen=True, eq=False)
class GensysForm:
    """gamma0 y[t] = gamma1 y[t-1] + psi u[t] + pi eta[t], in deviations, with the names of y, u and eta."""

    gamma0: Array
    gamma1: Array
    psi: Array
    pi: Array
    variables: tuple[str, ...]
    shocks: tuple[str, ...]
    errors: tuple[str, ...]


def klein(a: ArrayLike, b: ArrayLike, predetermined: int) -> KleinSolution:
    """Finds the stable solution of  a E x[t+1] = b x[t].

    Args:
        a: The coefficients of E x[t+1], (n, n). It may be singular.
        b: The coefficients of x[t], (n, n).
        predetermined: How many of the first entries of x are given at t.

    Returns:
        With x = (k, u): `policy`, (n - predetermined, predetermined), for u[t] = policy k[t];
        `transition`, (predetermined, predetermined), for E k[t+1] = transition k[t]; and the
        `eigenvalues`, (n,), by modulus.

    Raises:
        Error: `bad-argument`, `singular-model`, `indeterminate` or `no-stable-solution`.

    References:
        Klein (2000), "Using the generalized Schur form to solve a multivariate linear rational
        expectations model".
    """
    left, right, _, units = _balanced_pencil(a, b, "a", "b")
    whole = isinstance(predetermined, int | np.integer) and not isinstance(predetermined, bool)
    if not (whole and 0 <= predetermined <= len(left)):
        raise error("bad-argument", f"`predetermined` must be from 0 to {len(left)}, not {predetermined!r}")
    schur, roots = schur_method.decompose(left, right, predetermined, CRITERIUM)
    _require_unique(roots, "forward-looking variable")
    start = factor(schur.z[:predetermined, :predetermined]).solve(np.diag(1 / units[:predetermined]))
    now = schur.z[:, :predetermined] @ start
    following = schur_method.advance(schur, start)
    return KleinSolution(
        (units[:, None] * now)[predetermined:],
        (units[:, None] * following)[:predetermined],
        roots.eigenvalues,
    )


def gensys(
    gamma0: ArrayLike, gamma1: ArrayLike, psi: ArrayLike, pi: ArrayLike, constant: ArrayLike | None = None
) -> GensysSolution:
    """Finds the stable solution of  gamma0 y[t] = gamma1 y[t-1] + constant + psi u[t] + pi eta[t].

    Args:
        gamma0: The coefficients of y[t], (n, n). It may be singular.
        gamma1: The coefficients of y[t-1], (n, n).
        psi: The coefficients of the serially uncorrelated shocks u, (n, m).
        pi: The coefficients of the forecast errors eta, (n, errors).
        constant: The constant terms, (n,). They are zero by default.

    Returns:
        `transition`, (n, n), `constant`, (n,), and `impact`, (n, m), for
        y[t] = transition y[t-1] + constant + impact u[t]; and the `eigenvalues`, (n,), by modulus.

    Raises:
        Error: `bad-argument`, `singular-model`, `indeterminate` or `no-stable-solution`.

    References:
        Sims (2002), "Solving linear rational expectations models".
    """
    left, right, rows, units = _balanced_pencil(gamma0, gamma1, "gamma0", "gamma1")
    n = len(left)
    rows = rows[:, None]
    shocks = rows * _matrix(psi, "psi", n)
    errors = rows * _matrix(pi, "pi", n)
    drift = rows * _matrix(np.zeros(n) if constant is None else constant, "constant", n, 1)
    decomposition = sims.decompose(left, right, shocks, errors, CRITERIUM)
    _require_unique(decomposition.roots, "forecast error")
    schur = decomposition.schur
    stable = len(decomposition.combination)
    at_rest = factor((schur.s - schur.t)[stable:, stable:]).solve(schur.q.T[stable:] @ drift)
    rest = schur.z[:, stable:] @ at_rest
    return GensysSolution(
        units[:, None] * decomposition.effect(right) / units,
        units * (rest + decomposition.effect(drift - left @ rest))[:, 0],
        units[:, None] * decomposition.effect(shocks),
        decomposition.roots.eigenvalues,
    )


def gensys_form(linear: Linearisation) -> GensysForm:
    """Writes a linearised model as  gamma0 y[t] = gamma1 y[t-1] + psi u[t] + pi eta[t].

    Args:
        linear: The linearised model.

    Returns:
        The matrices with their names. In y the model's variables come first, and then the expectation
        of each one that has a lead.
    """
    structure = linear.structure
    system = Matrices(linear.lag, linear.current, linear.lead, structure.states, structure.jumpers)
    gamma0, gamma1, pi = sims.canonical(system)
    forward = [structure.variables[i] for i in structure.jumpers]
    psi = np.pad(0.0 - linear.shock, ((0, len(forward)), (0, 0)))
    variables = (*structure.variables, *(f"E[{dated(name, 1)}]" for name in forward))
    return GensysForm(
        gamma0, gamma1, psi, pi, variables, structure.shocks, tuple(f"eta_{v}" for v in forward)
    )


def _matrix(given: ArrayLike, name: str, rows: int | None = None, columns: int | None = None) -> Array:
    """Checks a user's matrix, and converts it to floats. A number or a vector is taken as a column."""
    try:
        matrix = np.asarray(given).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise error("bad-argument", f"`{name}` must be a rectangular array of real numbers") from None
    if rows is not None and not matrix.size:
        matrix = np.zeros((rows, 0))
    matrix = matrix.reshape(-1, 1) if matrix.ndim < 2 else matrix
    if rows is None:
        rows = max(1, len(matrix))
        columns = rows
    wanted = (rows, matrix.shape[1] if columns is None else columns)
    if matrix.shape != wanted:
        raise error("bad-argument", f"`{name}` must have shape {wanted}, not {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise error("bad-argument", f"`{name}` holds a value that is not finite")
    return matrix


def _balanced_pencil(first: ArrayLike, second: ArrayLike, *names: str) -> tuple[Array, Array, Array, Array]:
    """Checks and balances two matrices. Returns them, and the scales of their rows and columns."""
    left = _matrix(first, names[0])
    right = _matrix(second, names[1], len(left), len(left))
    rows, units = equilibrate(np.abs(left) + np.abs(right))
    left = rows[:, None] * left * units
    right = rows[:, None] * right * units
    if is_singular(-right, left):
        raise error(
            "singular-model",
            f"the model is indeterminate: the rows or columns of `{names[0]}` and `{names[1]}` are dependent",
            notes=[f"`{names[1]}` - r `{names[0]}` is singular for every r, to within {SINGULAR:.0e}"],
            hint="look for a redundant equation, or a variable that no equation holds",
        )
    return left, right, rows, units


def _require_unique(roots: Roots, forward: str) -> None:
    if roots.verdict != "unique":
        nearest = suspects(roots)
        notes = [f"nearest the unit circle: {listing(map(show, nearest))}"] if nearest else []
        hint = (
            f"a unique solution needs one explosive root for each {forward}: check the timing and the order"
        )
        raise error(roots.verdict, headline(roots, forward), notes=notes, hint=hint)
