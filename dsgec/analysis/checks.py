"""Checks on the equations as a whole: their count, their linearity, and what they leave out."""

from collections.abc import Iterable, Sequence

from dsgec.analysis.error_collector import ErrorCollector
from dsgec.analysis.graph import Node, leaves, ordered
from dsgec.analysis.model import ModelEquation, Specification
from dsgec.analysis.printing import Printer
from dsgec.diagnostics import count, error, line_of, listing, warning
from dsgec.syntax.functions import COMPARISONS, FUNCTIONS

_KINKS = {*COMPARISONS, *(name for name, function in FUNCTIONS.items() if function.kinked)}


def check_structure(model: Specification, collector: ErrorCollector) -> None:
    """Checks that there is one equation for each variable, and that a `linear` model is linear."""
    roots = (root for equation in model.equations for root in equation.expressions)
    used = {name for name, _ in leaves(roots, "variable")}
    if len(model.static_equations) != len(model.dynamic_equations):
        hint = "give each `[static]` equation a `[dynamic]` twin"
        raise error(
            "equation-count", "the `[static]` and `[dynamic]` tags do not pair up", model.location, hint=hint
        )
    if len(model.dynamic_equations) != len(model.variables) or not model.variables:
        sizes = (
            count(len(model.dynamic_equations), "equation"),
            count(len(model.variables), "endogenous variable"),
        )
        hint = "there must be one equation for each name in `var`"
        cause = f"the model has {sizes[0]} for {sizes[1]}"
        raise error("equation-count", cause, model.location, hint=hint, notes=mismatches(model))
    for name in model.variables:
        if name not in used:
            at = collector.locate(model.symbols[name].at, len(name))
            hint = "add its equation, or remove it from `var`"
            cause = f"`{name}` appears in no equation"
            collector.add(
                error("unmatched-variable", cause, at, hint=hint, notes=mismatches(model)).diagnostics
            )
    if unused := [name for name in model.shocks if name not in used]:
        at = collector.locate(model.symbols[unused[0]].at, len(unused[0]))
        noun = "shocks" if len(unused) > 1 else "shock"
        cause = f"no equation uses the {noun} {listing(unused)}"
        collector.warn(
            warning("unused-shock", cause, at, hint="add it to an equation, or remove it from `varexo`")
        )
    if "linear" in model.options:
        _check_linear(model, collector)


def check_bounds(model: Specification, collector: ErrorCollector, *, are_enforced: bool) -> None:
    """Refuses a variable that two equations bound.

    Dynare runs such a file while no solver enforces its `mcp` tags, so then this is only a warning.
    """
    earlier: dict[str, list[ModelEquation]] = {}
    for equation in model.equations:
        if not equation.complement:
            continue
        name = equation.complement.variable
        first = next((other for other in earlier.get(name, ()) if not _are_twins(other, equation)), None)
        earlier.setdefault(name, []).append(equation)
        if first is None:
            continue
        at = collector.locate(equation.complement.at)
        cause = f"`{name}` is bounded by two equations: first on {line_of(first.location, at)}"
        hint = f"give both bounds to the equation that determines it, as in `-0.1 < {name} < 0.1`"
        if are_enforced or equation.syntax.complement or first.syntax.complement:
            collector.add(error("given-twice", cause, at, hint=hint).diagnostics)
        else:
            collector.warn(warning("bounded-twice", cause, at, hint=hint))


def _are_twins(one: ModelEquation, other: ModelEquation) -> bool:
    """Tells whether one equation is `[static]` and the other `[dynamic]`, so that no model has both."""
    return not (one.is_static and other.is_static) and not (one.is_dynamic and other.is_dynamic)


def is_nonlinear(node: Node) -> bool:
    """Tells whether an operation is itself nonlinear in the variables, whatever its arguments are.

    Args:
        node: The operation.

    Returns:
        False for a sum, a variable times constants, and anything without variables.
    """
    if not node.varies or node.op in ("variable", "sum", "expectation"):
        return False
    return node.op != "product" or [power for arg, power in zip(node.args, node.value) if arg.varies] != [1]


def has_kink(residual: Node) -> bool:
    """Tells whether an expression has a point at which its derivative jumps.

    Args:
        residual: The expression.

    Returns:
        True if `kinks` finds any.
    """
    return bool(kinks(residual))


def kinks(residual: Node) -> list[Node]:
    """Lists the uses of `max`, `min`, `abs`, `sign` and comparisons that hold variables.

    Args:
        residual: The expression.

    Returns:
        Their nodes, inner ones first.
    """
    return [node for node in ordered([residual]) if node.varies and node.op in _KINKS]


def mismatches(model: Specification) -> list[str]:
    """Matches equations to variables, and says which variables lack one and which equations are spare.

    Args:
        model: The model.

    Returns:
        Notes for a message. There are none if each variable has an equation of its own.
    """
    equations = model.dynamic_equations
    uses = [_variables_in(model, equation) for equation in equations]
    owner = _match(uses, len(model.variables))
    users: list[list[int]] = [[] for _ in model.variables]
    for row, columns in enumerate(uses):
        for column in columns:
            users[column].append(row)
    matched_row = {column: row for row, column in enumerate(owner) if column >= 0}
    lacking = _alternating(
        (c for c in range(len(users)) if c not in matched_row), users, dict(enumerate(owner))
    )
    spare = _alternating((row for row, column in enumerate(owner) if column < 0), uses, matched_row)

    notes = []
    if lacking:
        # A variable that never stands on a left side is the likeliest to have lost its equation.
        on_left = {name for name, _ in leaves((equation.left for equation in equations), "variable")}
        names = sorted((model.variables[column] for column in lacking), key=on_left.__contains__)
        is_certain = len(lacking) == len(users) - len(matched_row)
        which = listing(names) if is_certain else "one of " + listing(names, joint="or")
        notes.append(f"no equation is left for {which}")
        if not is_certain and names[0] not in on_left:
            notes.append(
                f"most likely {listing((n for n in names if n not in on_left), joint='or')}, on no left side"
            )
    if empty := [equations[row].location.line for row in spare if not uses[row]]:
        notes.append(
            f"the equation on line {empty[0]} has no endogenous variable: "
            "parameters get their values outside `model`, and a `;` ends an equation"
        )
    if spare := [row for row in spare if uses[row]]:
        lines = listing(equations[row].location.line for row in spare)
        variables = listing(model.variables[c] for c in sorted({c for row in spare for c in uses[row]}))
        noun = "lines" if len(spare) > 1 else "line"
        notes.append(f"too many equations determine {variables}: see {noun} {lines}")
    return notes


def _variables_in(model: Specification, equation: ModelEquation) -> list[int]:
    names = {name for name, _ in leaves([equation.residual], "variable")}
    return sorted(model.index[name] for name in names if model.kind(name) == "var")


def _match(uses: Sequence[Sequence[int]], columns: int) -> list[int]:
    """Matches as many equations to variables as possible. Gives each equation's variable, or -1."""
    if not uses or not columns:
        return [-1] * len(uses)
    from scipy.sparse import csgraph, lil_array

    incidence = lil_array((len(uses), columns))
    for row, used in enumerate(uses):
        incidence[row, used] = 1
    return csgraph.maximum_bipartite_matching(incidence.tocsr(), perm_type="column").tolist()


def _alternating(
    unmatched: Iterable[int], neighbours: Sequence[Sequence[int]], partner: dict[int, int]
) -> list[int]:
    """Lists all that are unmatched in this matching, or in some other of the same size."""
    pending = list(unmatched)
    reached = set(pending)
    while pending:
        newly_reached = {partner[neighbour] for neighbour in neighbours[pending.pop()]} - reached
        reached |= newly_reached
        pending += newly_reached
    return sorted(reached)


def _check_linear(model: Specification, collector: ErrorCollector) -> None:
    for equation in model.dynamic_equations:
        for node in filter(is_nonlinear, ordered([equation.residual])):
            if any(model.kind(name) == "var" for name, _ in leaves([node], "variable")):
                cause = f"the model is declared `linear`, but `{Printer().show(node, 60)}` is not linear"
                hint = "write `model;` and let dsgec linearise it, or linearise this equation"
                collector.add(error("not-linear", cause, equation.location, hint=hint).diagnostics)
                break
