"""The fields of `M_` that describe the model, with the values that Dynare gives them.

A field whose value rests on how Dynare picks its auxiliary variables is left out where ours may differ.
"""

from dsgec.analysis.graph import leaves
from dsgec.analysis.specification import Specification
from dsgec.execution.program import Program
from dsgec.syntax import tree

Fields = dict[str, int | str | tuple[str, ...]]

_NAME_GROUPS = {"endo": "var", "exo": "varexo", "exo_det": "varexo_det", "param": "parameters"}


def model_fields(program: Program) -> Fields:
    """Each field of `M_` that is fixed for the whole file, by name."""
    model = program.model
    fields = _names(model) | _reach(program)
    logged = [name for name in model.variables if "log" in model.symbols[name].options]
    fields["orig_endo_nbr"] = len(model.variables) - len(logged)
    if program.origin.path:
        fields["fname"] = program.origin.path.stem
        fields["dname"] = program.origin.path.stem
    if not _is_rewritten(model):
        fields |= _reach_as_written(model)
        if _has_dynares_auxiliaries(program):
            fields |= _counts(program)
    return fields


def _names(model: Specification) -> Fields:
    fields: Fields = {}
    for group, kind in _NAME_GROUPS.items():
        symbols = [symbol for symbol in model.symbols.values() if symbol.kind == kind]
        fields[f"{group}_names"] = tuple(symbol.name for symbol in symbols)
        fields[f"{group}_names_long"] = tuple(symbol.long_name or symbol.name for symbol in symbols)
        fields[f"{group}_names_tex"] = tuple(
            symbol.tex or symbol.name.replace("_", r"\_") for symbol in symbols
        )
        if kind != "var":
            fields[f"{group}_nbr"] = len(symbols)
    return fields


def _reach(program: Program) -> Fields:
    """Dynare too replaces longer leads and lags, and all of a shock's, so that at most one is left."""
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
    """Whether the model uses an operator for which Dynare adds variables in a way of its own."""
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
    """A lag has one way to be replaced. A lead may go alone, or with the term around it."""
    model = program.model
    dated = leaves((equation.residual for equation in model.dynamic_equations), "variable")
    return all(lead <= (1 if model.kind(name) == "var" else 0) for name, lead in dated)
