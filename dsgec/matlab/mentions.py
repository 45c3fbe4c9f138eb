"""Finds the names that a file's MATLAB mentions, without running it."""

import re
from collections.abc import Iterable, Iterator

from dsgec.matlab.statements import statements as split
from dsgec.matlab.tokens import NAME
from dsgec.syntax import tree
from dsgec.syntax.source import Source

_PLAIN_ASSIGNMENT = re.compile(rf"({NAME})\s*=(?!=)")


def mentioned_names(statements: Iterable[tree.Statement | tree.Native]) -> frozenset[str]:
    """Collects every identifier in a file's MATLAB, whether or not control reaches it.

    Args:
        statements: The file's statements, as `parse` gives them.

    Returns:
        Variables, functions, fields and the words inside strings, but no word of a comment. So
        `oo_.irfs.y_e` gives three names. MATLAB inside a Dynare statement counts too, as in
        `rho = oo_.mean(1);`.
    """
    names: set[str] = set()
    for statement in statements:
        for expression in tree.expressions_in(statement):
            for node in tree.walk(expression):
                if isinstance(node, tree.Native):
                    names.update(re.findall(NAME, node.text))
    return frozenset(names)


def plain_assignments(native: tree.Native, source: Source) -> Iterator[tree.Name]:
    """Finds the statements of the form `name = value`.

    Args:
        native: A line of MATLAB, or a `verbatim` block.
        source: The file's text.

    Yields:
        The name on the left of each, with its place. The variable of a `for` loop is not among them.
    """
    if "=" not in native.text:
        return
    if native.text.count("=") == 1 and (match := _PLAIN_ASSIGNMENT.match(native.text)):
        yield tree.Name(native.at, match[1])  # Most lines are like this, and need not be cut into tokens.
        return
    for statement in split(native.text, native.at, source):
        if not statement.keyword and (match := _PLAIN_ASSIGNMENT.match(statement.text)):
            yield tree.Name(statement.start, match[1])
