"""Warns of names and tags that do nothing, and are spelt nearly like one that would."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby

from dsgec.analysis.symbols import Symbols, of_kind
from dsgec.diagnostics import Diagnostic, Fix, Location, closest, warning
from dsgec.matlab import mentioned_names, plain_assignments
from dsgec.syntax import tree
from dsgec.syntax.keywords import FIELDS
from dsgec.syntax.scanner import without_comments
from dsgec.syntax.source import Source

_TAGS_WITH_EFFECT = ("mcp", "static", "dynamic", "name")
# More unused names than this are left over from another version of the model, so only sure slips count.
_MOST_SLIPS = 4
_COPY = re.compile(r"\s*=\s*(\w+)\s*[;,\n]")
_FIELD_SETTING = re.compile(r"(?i)(?:^|[;,])\s*(options?_*|m_*)\.(\w+)(?:\([^()]*\))?\s*=(?!=)")
_WORD = re.compile(r"(?<!\w)[^\W\d]\w*")


def misspelt_parameters(
    statements: Sequence[tree.Statement | tree.Native], symbols: Symbols, source: Source
) -> Iterator[Diagnostic]:
    """Warns of each undeclared name that is assigned, never used, and close to a parameter's."""
    lines = [statement for statement in statements if isinstance(statement, tree.Native)]
    assigned = [
        node for line in lines for node in plain_assignments(line, source) if node.name not in symbols
    ]
    if not assigned:
        return
    assignments = Counter(node.name for node in assigned)
    mentions = Counter(_WORD.findall(without_comments(source.text)))
    unused = [node for node in assigned if mentions[node.name] <= assignments[node.name]]
    # As in `rho0 = rho;`, a copy of a parameter is no attempt to set it.
    unused = [node for node in unused if not _is_copy(node, symbols, source)]
    if unused:
        yield from near_parameters(unused, _parameters_with_values(statements, symbols), source.locate)


def _is_copy(target: tree.Name, symbols: Symbols, source: Source) -> bool:
    copied = _COPY.match(source.text, target.at + len(target.name))
    return copied is not None and copied[1] in symbols and closest(target.name, [copied[1]]) is not None


def misspelt_structures(
    statements: Sequence[tree.Statement | tree.Native], source: Source
) -> Iterator[Diagnostic]:
    """Warns where a field of `options_` or `M_` is set in an unused struct of nearly that name."""
    lines = [statement for statement in statements if isinstance(statement, tree.Native)]
    settings = [(line, match) for line in lines for match in _FIELD_SETTING.finditer(line.text)]
    settings = [(line, match) for line, match in settings if match[1] not in ("options_", "M_")]
    if not settings:
        return
    assignments = Counter(match[1] for _, match in settings)
    mentions = Counter(_WORD.findall(without_comments(source.text)))
    for line, match in settings:
        name, field = match.groups()
        meant = "M_" if name.lower().startswith("m") else "options_"
        is_field = field in (("params", "Sigma_e") if meant == "M_" else FIELDS)
        if is_field and mentions[name] <= assignments[name]:
            place = source.locate(line.at + match.start(1), len(name))
            cause = f"`{name}` is set and never used, and `{meant}.{field}` stays as it was"
            yield warning(
                "possible-typo", cause, place, hint=f"did you mean `{meant}`?", fix=Fix(place, meant)
            )


def _parameters_with_values(
    statements: Sequence[tree.Statement | tree.Native], symbols: Symbols
) -> list[str]:
    """Lists the parameters that the file may set. For any other, the error `no-value` names the slip."""
    parameters = of_kind(symbols, "parameters")
    given = set(mentioned_names(statements))
    for statement in statements:
        if isinstance(statement, tree.Assignment):
            given.add(statement.name)
        elif isinstance(statement, tree.Block):
            given.update(item.name for item in statement.items if isinstance(item, tree.Assignment))
        elif isinstance(statement, tree.Command) and statement.keyword == "load_params_and_steady_state":
            given.update(parameters)
    return [name for name in parameters if "params" in given or name in given]  # As in `M_.params`.


def near_parameters(
    unused: Sequence[tree.Name], parameters: Sequence[str], locate: Callable[[int, int], Location]
) -> Iterator[Diagnostic]:
    """Warns of each of these unused assignments that was probably meant for a parameter."""
    has_leftovers = len({node.name for node in unused}) > _MOST_SLIPS
    by_letters: dict[str, list[str]] = {}
    by_initial: dict[str, list[str]] = {}
    for parameter in parameters:
        by_letters.setdefault(_letters(parameter), []).append(parameter)
        if len(parameter) > 1:
            by_initial.setdefault(parameter[0].lower(), []).append(parameter)
    for at, name in unused:
        meant = closest(name, by_letters.get(_letters(name), ()))
        if not meant and not has_leftovers:
            # Names that start differently, such as `i_ss` and `g_ss`, are seldom slips for each other.
            meant = closest(name, by_initial.get(name[0].lower(), ()))
        if meant:
            place = locate(at, len(name))
            cause = f"`{name}` is assigned and never used, and the parameter `{meant}` stays as it was"
            hint = f"did you mean `{meant}`?"
            yield warning("possible-typo", cause, place, hint=hint, fix=Fix(place, meant))


def _letters(name: str) -> str:
    """Drops what differs in the surest slips: capitals, underscores, doubled letters and their order."""
    letters = name.lower().replace("_", "")
    return "".join(sorted(letter for letter, _ in groupby(letters)))


def misspelt_tags(equations: Iterable[tree.Equation], source: Source) -> Iterator[Diagnostic]:
    """Warns of each tag that is close to one with an effect. Any other tag is only a label."""
    for equation in equations:
        for at, tag, _ in equation.tags:
            if tag.lower() not in _TAGS_WITH_EFFECT and (meant := closest(tag, _TAGS_WITH_EFFECT)):
                place = source.locate(at, len(tag))
                cause = f"the tag `{tag}` has no effect"
                hint = f"did you mean `{meant}`?"
                yield warning("possible-typo", cause, place, hint=hint, fix=Fix(place, meant))
