"""Why a linear model has no unique stable solution, in the user's terms."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.diagnostics import Error, Location, Warn, count, error, listing, warning
from dsgec.linalg import qz
from dsgec.linalg.dense import largest, rank
from dsgec.linalg.routines import lapack
from dsgec.linalg.schur import real_schur
from dsgec.solvers import klein
from dsgec.solvers.linearisation import Linearisation, Matrices, dated
from dsgec.solvers.roots import Roots
from dsgec.solvers.system import Structure

_UNIT_BAND = 1e-6
_NEGLIGIBLE = 1e-8
_ROUNDING = 1e-14
_MOST_SHOWN = 3


class _Block(NamedTuple):
    """Equations that determine their variables together, once those of earlier blocks are known."""

    rows: Indices
    columns: Indices
    system: Matrices
    roots: Roots


def headline(roots: Roots, forward: str = "forward-looking variable") -> str:
    """Says in one line what the verdict is, with the counts of roots behind it."""
    counts = f"{count(roots.explosive, 'explosive root')} for {count(roots.forward, forward)}"
    if roots.verdict == "indeterminate":
        return f"the model is indeterminate, of degree {roots.degree}: it has {counts}"
    reason = "" if roots.rank_condition else ", but the rank condition fails"
    return f"the model has no stable solution: it has {counts}{reason}"


def explain(linear: Linearisation, roots: Roots) -> Error:
    """Makes the error for a model that has no stable solution, or many.

    It splits the model into blocks, and names the roots, variables and equations of those at fault.

    Args:
        linear: The linearised model.
        roots: Its roots, with a verdict other than "unique".

    Returns:
        The error, for the caller to raise.
    """
    structure = linear.structure
    too_few = roots.verdict == "indeterminate"
    blocks = list(_blocks(linear.balanced, roots))
    wrong = [block for block in blocks if block.roots.verdict == roots.verdict]
    notes = [note for block in wrong[:_MOST_SHOWN] for note in _roots_at_fault(structure, block)]
    if len(structure.jumpers):
        notes.append(f"forward-looking: {_names(structure, structure.jumpers)}")
    if too_few:
        at, hint = _too_few_roots(linear, wrong)
        carriers, choice = sunspot_choices(linear, free_directions(linear, roots))
        if choice:
            notes.append(f"a sunspot can move the forecast error of {_names(structure, carriers)}")
            hint += f"; to solve it as it is, add {sunspot_flags(structure, choice)}"
    else:
        at, hint = _dated_too_early(linear, wrong or blocks) or _too_many_roots(structure, wrong)
        if not roots.rank_condition:
            notes.append(
                "the forward-looking variables cannot offset these roots, and are left indeterminate"
            )
    return error(roots.verdict, headline(roots), at, notes=notes, hint=hint)


def explain_singular(linear: Linearisation) -> Error:
    """Makes the error for a singular model, which names the equations that repeat each other."""
    structure = linear.structure
    system = linear.balanced
    left, values, right = np.linalg.svd(qz.evaluate(qz.PROBES[0], system.lag, system.current, system.lead))
    lost = max(1, int((values <= qz.SINGULAR * values[0]).sum()))
    rows = _support(left[:, -lost:], 1e-6)
    columns = _support(right[-lost:].T, 1e-6)
    labels = list(dict.fromkeys(structure.equations[row] for row in rows))
    if len(labels) == 1:
        cause = f"{labels[0]} is redundant: to first order it says nothing at the steady state"
        hint = "look for a parameter or a steady-state value of zero that multiplies the whole equation"
    else:
        verb = "one is" if lost == 1 else f"{lost} are"
        cause = f"{listing(labels)} are linearly dependent at the steady state: {verb} redundant"
        hint = "replace an equation that follows from the others (as by Walras's law) with the missing one"
    notes = [f"this leaves {_names(structure, columns)} indeterminate"]
    return error("singular-model", cause, labels[-1].location, notes=notes, hint=hint)


def warn_of_rounded_zeros(linear: Linearisation, warn: Warn) -> None:
    """Warns if the model would be singular but for a coefficient that may be a rounded zero.

    Balancing takes a tiny coefficient at its word, so the solver itself cannot tell.
    """
    sizes = linear.sizes
    if not sizes[sizes < _ROUNDING * sizes.max(initial=1.0)].any():
        return
    structure = linear.structure
    system = linear.balanced
    tops = sizes.max(axis=1, initial=0.0, keepdims=True)
    specks = (sizes > 0) & (sizes < _ROUNDING * np.where(tops < _ROUNDING, 1.0, tops))
    parts = (system.lag, system.current, system.lead)
    if not specks.any() or not qz.is_singular(*(part * ~specks for part in parts)):
        return
    row, column = np.unravel_index((specks * sum(map(abs, parts))).argmax(), specks.shape)
    label = structure.equations[row]
    cause = (
        f"the solution rests on the coefficient of `{structure.variables[column]}` in {label}, "
        f"which is only {sizes[row, column]:.0e}"
    )
    if sizes[row, column] >= _ROUNDING:
        cause += f" beside another of {tops[row, 0]:.0e}"
    hint = "if it should be zero, the model is singular and this solution means nothing; if not, change units"
    warn(warning("ill-conditioned", cause, label.location, hint=hint))


def warn_of_unit_roots(structure: Structure, roots: Roots, on_states: Array, warn: Warn) -> None:
    """Warns of unit roots, and names the variables that they move.

    `on_states`, (n, states), is in balanced units, where a small loading means none.
    """
    stable = np.abs(roots.eigenvalues[: len(roots.eigenvalues) - roots.explosive])
    units = int((np.abs(stable - 1) < _UNIT_BAND).sum())
    if not units:
        return
    form, basis, eigenvalues = real_schur(on_states[structure.states])
    chosen = np.abs(np.abs(eigenvalues) - 1) < _UNIT_BAND
    basis = lapack.dtrsen(chosen, form, basis, job="N")[1]
    moved = _support(on_states @ basis[:, : chosen.sum()], _NEGLIGIBLE)
    cause = f"the model has {count(units, 'unit root')}: a shock can move {_names(structure, moved)} for ever"
    hint = "such a variable has no unconditional moments; for those, use its growth rate, a ratio or a filter"
    warn(warning("unit-root", cause, hint=hint))


def free_directions(linear: Linearisation, roots: Roots) -> Array:
    """Finds an orthonormal basis, in balanced units, of the surprises that start a stable path."""
    system = linear.balanced
    states = system.states
    jumpers = system.jumpers
    schur, stable = qz.stable_first(*klein.pencil(system), roots.criterium)
    coordinates = np.linalg.svd(schur.z[: len(states), :stable])[2][len(states) :].T
    following = klein.advance(schur, coordinates)
    moves = np.zeros((len(system.current), coordinates.shape[1]))
    moves[states] = following[: len(states)]
    moves[jumpers] = schur.z[len(states) :, :stable] @ coordinates
    statics = np.setdiff1d(np.arange(len(moves)), np.union1d(states, jumpers))
    rest = system.current @ moves + system.lead[:, jumpers] @ following[len(states) :]
    moves[statics] = np.linalg.lstsq(system.current[:, statics], -rest)[0]
    return np.linalg.qr(moves)[0]


def pins_down(directions: Array, chosen: list[int]) -> bool:
    """Tells whether these variables' forecast errors can be set independently of each other."""
    return rank(directions[chosen], _NEGLIGIBLE) == len(chosen)


def sunspot_choices(linear: Linearisation, directions: Array) -> tuple[list[int], list[int]]:
    """Lists the variables that can carry a sunspot, and a set that pins the solution down, if any."""
    structure = linear.structure
    carriers = sorted(
        _support(directions, _NEGLIGIBLE).tolist(),
        key=lambda i: (i >= structure.declared, i not in structure.jumpers),
    )
    choice: list[int] = []
    for carrier in carriers:
        if len(choice) < directions.shape[1] and pins_down(directions, [*choice, carrier]):
            choice.append(carrier)
    return carriers, choice if len(choice) == directions.shape[1] else []


def sunspot_flags(structure: Structure, choice: list[int]) -> str:
    """Writes the command-line flags that put a sunspot on each chosen variable."""
    words = [f"{structure.variables[i]}=SD" for i in choice]
    flags = [f'--sunspot "{word}"' if "(" in word else f"--sunspot {word}" for word in words]
    return f"`{' '.join(flags)}`"


def show(root: complex) -> str:
    """Writes a root, or a complex pair, for a message."""
    if abs(root) == np.inf:
        return "infinity"
    if abs(root.imag) <= _NEGLIGIBLE * abs(root):
        return f"{root.real + 0.0:.7g}"
    return f"{root.real:.4g} ± {abs(root.imag):.4g}i (modulus {abs(root):.7g})"


def suspects(roots: Roots) -> list[complex]:
    """Lists the roots nearest the unit circle on the side that has too many; one of each complex pair."""
    stable = len(roots.eigenvalues) - roots.explosive
    if roots.verdict == "indeterminate":
        nearest = roots.eigenvalues[:stable][::-1][: roots.degree]
    else:
        nearest = roots.eigenvalues[stable:][: max(1, roots.explosive - roots.forward)]
    return list({show(root): complex(root) for root in nearest}.values())[:_MOST_SHOWN]


def _blocks(system: Matrices, roots: Roots) -> Iterator[_Block]:
    """Splits the system into its smallest blocks, and judges the roots of each."""
    from scipy.sparse import csgraph, csr_array

    pattern = (system.lag != 0) | (system.current != 0) | (system.lead != 0)
    row_of = csgraph.maximum_bipartite_matching(csr_array(pattern), perm_type="row")
    total, labels = csgraph.connected_components(csr_array(pattern[row_of]), connection="strong")
    for label in range(total):
        columns = np.flatnonzero(labels == label)
        rows = np.sort(row_of[columns])
        lag, current, lead = (
            part[np.ix_(rows, columns)] for part in (system.lag, system.current, system.lead)
        )
        own = Matrices(lag, current, lead, np.flatnonzero(lag.any(axis=0)), np.flatnonzero(lead.any(axis=0)))
        yield _Block(rows, columns, own, roots if total == 1 else klein.solve(own, roots.criterium)[0])


def _roots_at_fault(structure: Structure, block: _Block) -> Iterator[str]:
    side = "stable" if block.roots.verdict == "indeterminate" else "explosive"
    place = ""
    if len(block.rows) <= _MOST_SHOWN:
        place = f" in {listing(dict.fromkeys(structure.equations[row] for row in block.rows))}"
    for root in suspects(block.roots):
        loaded = _names(structure, block.columns[_participants(block.system, root)])
        yield f"the {side} root {show(root)}{place} belongs mostly to {loaded}"


def _participants(system: Matrices, root: complex) -> Indices:
    """Lists the variables with a large share in a root, largest first. Units do not affect shares."""
    parts = (system.lag, system.current, system.lead)
    outside = abs(root) > 1
    point = root
    if outside:
        point = 0 if abs(root) == np.inf else 1 / root
    left, _, right = np.linalg.svd(qz.evaluate(point, *(parts[::-1] if outside else parts)))
    weights = left[:, -1].conj()
    shares = (np.abs(weights @ system.lag) + np.abs(weights @ system.lead)) * np.abs(right[-1])
    if largest(shares) < _NEGLIGIBLE:
        shares = np.abs(right[-1])
    ranked = np.argsort(-shares.round(12), kind="stable")
    return ranked[shares[ranked] >= 0.1 * shares.max()]


def _dated_too_early(linear: Linearisation, blocks: list[_Block]) -> tuple[Location | None, str] | None:
    """Gives the place and the advice, if a variable of these blocks has nothing to set it at t."""
    structure = linear.structure
    columns = [column for block in blocks for column in block.columns if column < structure.declared]
    for column in columns:
        name = structure.variables[column]
        next_name = dated(name, 1)
        old_name = dated(name, -1)
        is_decided = (linear.current[:, column] != 0) | (linear.lead[:, column] != 0)
        advice = (
            f"drop it from `predetermined_variables`, or write `{next_name}` for `{name}` "
            f"and `{name}` for `{old_name}`"
        )
        if not is_decided.any():
            at = structure.equations[int(np.argmax(linear.lag[:, column] != 0))].location
            if name in structure.predetermined:
                return at, f"`{name}` is predetermined but never written `{next_name}`: {advice}"
            return (
                at,
                f"`{name}` enters only with a lag, so nothing sets it in its own period: check its dates",
            )
        if name in structure.predetermined and old_name in structure.variables:
            has_old = linear.lag[:, structure.variables.index(old_name)] != 0
            rows = np.flatnonzero(has_old & (linear.lag[:, column] != 0) & ~is_decided)
            if len(rows):
                at = structure.equations[rows[0]].location
                return at, f"`{name}` is predetermined, so `{old_name}` is two periods old: {advice}"
    return None


def _too_many_roots(structure: Structure, wrong: list[_Block]) -> tuple[Location | None, str]:
    """Gives the place and the advice for blocks that have no stable solution."""
    smallest = min(wrong, key=lambda block: len(block.rows), default=None)
    general = (
        "look for a debt or stock that nothing pulls back, a policy rule that overreacts, "
        "and a forward-looking variable written without its lead"
    )
    if smallest is None or len(smallest.rows) > _MOST_SHOWN:
        return None, general
    at = structure.equations[smallest.rows[0]].location
    if len(smallest.system.jumpers):
        return at, general
    names = _names(structure, smallest.columns)
    return at, f"the process for {names} explodes by itself: its persistence must be at most 1 in size"


def _too_few_roots(linear: Linearisation, wrong: list[_Block]) -> tuple[Location | None, str]:
    """Gives the place and the advice for blocks that are indeterminate."""
    structure = linear.structure
    for block in sorted(wrong, key=lambda block: len(block.rows)):
        for row in block.rows:
            name = _misdated(linear, row)
            if name in structure.predetermined:
                return structure.equations[row].location, (
                    f"`{name}` is predetermined, so the stock that is decided now is `{dated(name, 1)}`: "
                    f"write `{dated(name, 1)}` for `{dated(name, 2)}` and `{name}` for `{dated(name, 1)}`"
                )
            if name:
                return structure.equations[row].location, (
                    f"if `{name}` is a stock or an exogenous process, date it when it is decided: write "
                    f"`{name}` for `{dated(name, 1)}` and `{dated(name, -1)}` for `{name}`"
                )
    small = [block for block in wrong if len(block.rows) == 1]
    return structure.equations[small[0].rows[0]].location if small else None, (
        "look for a policy rule that reacts too weakly (the Taylor principle), "
        "and for a stock or an exogenous process written with a lead"
    )


def _misdated(linear: Linearisation, row: int) -> str:
    """Names the variable, if any, whose law of motion this equation seems to be, a period too late."""
    structure = linear.structure
    leads = np.flatnonzero(linear.lead[row])
    at = structure.equations[row].location
    for column in leads[~np.isin(leads, structure.states)]:
        name = structure.variables[column]
        persistence = -linear.current[row, column] / linear.lead[row, column]
        written = 2 if name in structure.predetermined else 1
        left_side = rf"\s*(\w+\s*\(\s*)?{re.escape(name)}\s*\(\s*\+?{written}\s*\)[\s)]*="
        on_the_left = at and re.match(left_side, at.text[at.column - 1 :])
        if on_the_left or (len(leads) == 1 and 0 < persistence < 1 - _UNIT_BAND):
            return name
    return ""


def _support(vectors: Array, tolerance: float) -> Indices:
    """Lists the rows in which some vector is not negligible."""
    sizes = np.abs(vectors).max(axis=1, initial=0.0)
    return np.flatnonzero(sizes > tolerance * largest(sizes))


def _names(structure: Structure, indices: Iterable[int]) -> str:
    """Names the declared variables among these, or the auxiliary ones if there are no others."""
    given = list(indices)
    declared = [i for i in given if i < structure.declared]
    return listing(f"`{structure.variables[i]}`" for i in declared or given)
