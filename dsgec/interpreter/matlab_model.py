"""The fields of `M_` that describe the model, with the values that Dynare gives them.

A field whose value rests on how Dynare picks its auxiliary variables is withheld where ours may differ.
"""

from collections.abc import Mapping

import numpy as np

from dsgec.analysis.graph import leaves
from dsgec.analysis.specification import Specification
from dsgec.interpreter.fields import Fields, Unstored, Withheld
from dsgec.interpreter.program import Program
from dsgec.model.compiled import Compiled
from dsgec.syntax import tree

_NAME_GROUPS = {"endo": "var", "exo": "varexo", "exo_det": "varexo_det", "param": "parameters"}


def model_fields(program: Program) -> Fields:
    """Gives each field of `M_` that is fixed for the whole file, by its name below `M_`."""
    model = program.model
    fields = _names(program) | _reach(program)
    logged = [name for name in model.variables if "log" in model.symbols[name].options]
    fields["orig_endo_nbr"] = len(model.variables) - len(logged)
    path = program.origin.path
    fields["fname"] = fields["dname"] = path.stem if path else Withheld("model")
    is_as_written = not _is_rewritten(model)
    fields |= _unless_it_differs(_reach_as_written(model), is_as_written)
    counts = _unless_it_differs(_counts(program), is_as_written and _has_dynares_auxiliaries(program))
    if not has_dynares_order(program.compiled):
        # Scripts use these as offsets into `oo_.dr`, which would pick the wrong rows of ours.
        counts |= {name: Unstored(counts[name]) for name in counts if name not in ("endo_nbr", "eq_nbr")}
    fields |= counts
    states = program.compiled.structure.states[None, :] + 1.0
    return fields | _unless_it_differs({"state_var": states}, has_dynares_order(program.compiled))


def has_dynares_order(compiled: Compiled) -> bool:
    """Tells whether Dynare's decision rule has our rows and columns.

    It sorts variables into static, backward, mixed and forward ones. We keep the order of declaration.
    """
    model = compiled.system.model
    if compiled.system.auxiliaries or _is_rewritten(model):
        return False
    rows = np.arange(len(model.variables))
    is_lagged = np.isin(rows, compiled.structure.states)
    is_led = np.isin(rows, compiled.structure.jumpers)
    groups = np.select([is_lagged & is_led, is_lagged, is_led], [2, 1, 3], 0)
    return bool((np.diff(groups) >= 0).all())


def _unless_it_differs(fields: Mapping[str, object], is_as_in_dynare: bool) -> Fields:
    return {name: value if is_as_in_dynare else Withheld(value) for name, value in fields.items()}


def _names(program: Program) -> Fields:
    fields: Fields = {}
    for group, kind in _NAME_GROUPS.items():
        symbols = [symbol for symbol in program.model.symbols.values() if symbol.kind == kind]
        extra = program.compiled.system.variables[len(symbols) :] if kind == "var" else ()
        tex_names = (symbol.tex or symbol.name.replace("_", r"\_") for symbol in symbols)
        fields[f"{group}_names"] = (*(symbol.name for symbol in symbols), *extra)
        fields[f"{group}_names_long"] = (*(symbol.long_name or symbol.name for symbol in symbols), *extra)
        fields[f"{group}_names_tex"] = (*tex_names, *(name.replace("_", r"\_") for name in extra))
        if kind != "var":
            fields[f"{group}_nbr"] = len(symbols)
    return fields


def _reach(program: Program) -> Fields:
    """Gives the longest lag and lead. Dynare too replaces longer ones, and all of a shock's."""
    structure = program.compiled_for_paths.structure
    lag = min(1, len(structure.states))
    lead = min(1, len(structure.jumpers))
    return {
        "maximum_lag": lag,
        "maximum_lead": lead,
        "maximum_endo_lag": lag,
        "maximum_endo_lead": lead,
        "maximum_exo_lag": 0,
        "maximum_exo_lead": 0,
    }


def _reach_as_written(model: Specification) -> Fields:
    dated = leaves((equation.residual for equation in model.dynamic_equations), "variable")
    groups = {
        "": [lead for _, lead in dated],
        "endo_": [lead for name, lead in dated if model.kind(name) == "var"],
        "exo_": [lead for name, lead in dated if model.kind(name) == "varexo"],
    }
    fields: Fields = {}
    for group, leads in groups.items():
        fields[f"orig_maximum_{group}lag"] = -min([0, *leads])
        fields[f"orig_maximum_{group}lead"] = max([0, *leads])
    return fields


def _counts(program: Program) -> Fields:
    structure = program.compiled.structure
    total = len(structure.variables)
    lagged = set(structure.states.tolist())
    led = set(structure.jumpers.tolist())
    return {
        "endo_nbr": total,
        "eq_nbr": total,
        "nstatic": total - len(lagged | led),
        "npred": len(lagged - led),
        "nboth": len(lagged & led),
        "nfwrd": len(led - lagged),
        "nspred": len(lagged),
        "nsfwrd": len(led),
        "ndynamic": len(lagged | led),
    }


def _is_rewritten(model: Specification) -> bool:
    """Tells whether the model uses an operator for which Dynare adds variables in a way of its own."""
    if "differentiate_forward_vars" in model.options:
        return True
    for item in model.items:
        sides = (item.left, item.right) if isinstance(item, tree.Equation) else (item.value,)
        for node in (node for side in sides if side for node in tree.walk(side)):
            is_difference = isinstance(node, tree.Call) and node.name.lower() == "diff"
            if is_difference or isinstance(node, tree.Expectation):
                return True
    return False


def _has_dynares_auxiliaries(program: Program) -> bool:
    """Tells whether only lags are replaced. A lead may go alone, or with the term around it."""
    model = program.model
    dated = leaves((equation.residual for equation in model.dynamic_equations), "variable")
    return all(lead <= (1 if model.kind(name) == "var" else 0) for name, lead in dated)
