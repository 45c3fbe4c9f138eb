"""The linearised model as named matrices. y and u are deviations, and s is the states among y:

lag y[t-1] + current y[t] + lead E y[t+1] + shock u[t] = 0
Gamma0 z[t] = Gamma1 z[t-1] + Psi u[t] + Pi eta[t]
s[t] = A s[t-1] + B u[t],   y[t] = C s[t-1] + D u[t]
"""

import io
from collections.abc import Mapping

import numpy as np

from dsgec.arrays import Array
from dsgec.execution.linearized import Linearized
from dsgec.solvers.decision_rule import DecisionRule
from dsgec.solvers.linearisation import Linearisation
from dsgec.solvers.matrices import gensys_form


def matrices(linear: Linearized, covariance: Array, policy: DecisionRule | None) -> dict[str, Array]:
    """`policy` is the first-order solution in levels, if there is exactly one."""
    resting, levels, structure = linear.resting, linear.jacobian, linear.jacobian.structure
    held = (resting.compiled.system.holds(index) for index in range(len(resting.y)))
    logged = np.array([bool(copy and copy[0] in linear.logged) for copy in held])
    units, states = np.where(logged, resting.y, 1.0), structure.states
    lag, current, lead = (block * units for block in (levels.lag, levels.current, levels.lead))
    sims = gensys_form(Linearisation(structure, lag, current, lead, levels.shock))
    found = {
        "variables": np.array(structure.variables, dtype=str),
        "shocks": np.array(structure.shocks, dtype=str),
        "states": np.array(structure.variables, dtype=str)[states],
        "steady_state": resting.y.copy(),
        "logged": logged,
        "covariance": covariance,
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
    if policy:
        c, d = policy.on_states * units[states] / units[:, None], policy.on_shocks / units[:, None]
        found |= {"A": c[states], "B": d[states], "C": c, "D": d}
    return found


def packed(arrays: Mapping[str, Array], suffix: str) -> bytes:
    """The content of a .npz or a .mat file. In the latter, names are cell arrays."""
    buffer = io.BytesIO()
    if suffix == ".mat":
        from scipy.io import savemat

        cells = {name: array.astype(object) for name, array in arrays.items() if array.dtype.kind == "U"}
        savemat(buffer, {**arrays, **cells}, do_compression=True, oned_as="column")
    else:
        np.savez_compressed(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()
