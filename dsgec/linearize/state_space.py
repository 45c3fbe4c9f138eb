"""The linearised model as named matrices. y and u are deviations, and s is the states among y:

lag y[t-1] + current y[t] + lead E y[t+1] + shock u[t] = 0
Gamma0 z[t] = Gamma1 z[t-1] + Psi u[t] + Pi eta[t]
s[t] = A s[t-1] + B u[t],   y[t] = C s[t-1] + D u[t]
"""

import io
from collections.abc import Mapping

import numpy as np

from dsgec.arrays import Array
from dsgec.linearize.expansion import Linearized
from dsgec.solvers.decision_rule import DecisionRule
from dsgec.solvers.linearisation import Linearisation
from dsgec.solvers.matrices import gensys_form


def matrices(linear: Linearized, covariance: Array, rule: DecisionRule | None) -> dict[str, Array]:
    """Gathers the matrices by name. `rule` is the first-order solution in levels, if there is exactly one."""
    steady = linear.steady
    levels = linear.jacobian
    structure = levels.structure
    held = (steady.compiled.system.holds(index) for index in range(len(steady.y)))
    logged = np.array([bool(copy and copy[0] in linear.logged) for copy in held])
    units = np.where(logged, steady.y, 1.0)
    states = structure.states
    lag, current, lead = (block * units for block in (levels.lag, levels.current, levels.lead))
    sims = gensys_form(Linearisation(structure, lag, current, lead, levels.shock))
    arrays = {
        "variables": np.array(structure.variables, dtype=str),
        "shocks": np.array(structure.shocks, dtype=str),
        "states": np.array(structure.variables, dtype=str)[states],
        "steady_state": steady.y.copy(),
        "logged": logged,
        "covariance": covariance.copy(),
        "lag": lag,
        "current": current,
        "lead": lead,
        "shock": levels.shock.copy(),
        "Gamma0": sims.gamma0,
        "Gamma1": sims.gamma1,
        "Psi": sims.psi,
        "Pi": sims.pi,
        "gensys_variables": np.array(sims.variables, dtype=str),
        "gensys_errors": np.array(sims.errors, dtype=str),
    }
    if rule:
        c = rule.on_states * units[states] / units[:, None]
        d = rule.on_shocks / units[:, None]
        arrays |= {"A": c[states], "B": d[states], "C": c, "D": d}
    return arrays


def packed(arrays: Mapping[str, Array], suffix: str) -> bytes:
    """Gives the content of a .npz or a .mat file. In the latter, names are cell arrays."""
    buffer = io.BytesIO()
    if suffix == ".mat":
        from scipy.io import savemat

        cells = {name: array.astype(object) for name, array in arrays.items() if array.dtype.kind == "U"}
        savemat(buffer, {**arrays, **cells}, do_compression=True, oned_as="column")
    else:
        np.savez_compressed(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()
