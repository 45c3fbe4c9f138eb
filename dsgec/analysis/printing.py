"""Writes graph nodes as text, with no more parentheses than they need."""

from collections.abc import Sequence
from typing import NamedTuple

from dsgec.analysis.graph import Node, ordered
from dsgec.syntax.functions import COMPARISONS

COMPARISON, SUM, PRODUCT, POWER, ATOM = range(5)


class Text(NamedTuple):
    text: str
    precedence: int = ATOM


class Printer:
    """The model language. Subclasses write Python and LaTeX."""

    raised_to = "^"

    def show(self, root: Node, most: int | None = None) -> str:
        """Writes an expression as text.

        Args:
            root: The expression.
            most: If given, parts longer than so many characters are cut short.

        Returns:
            The text.
        """
        texts: dict[Node, Text] = {}
        for node in ordered([root]):
            text = self.compose(node, [texts[arg] for arg in node.args])
            texts[node] = (
                text._replace(text=text.text[:most] + "...") if most and len(text.text) > most else text
            )
        return texts[root].text

    def compose(self, node: Node, args: Sequence[Text]) -> Text:
        """Writes one node, by the method for its kind. A subclass overrides those methods.

        Args:
            node: The node.
            args: The text of each of its arguments.

        Returns:
            The node's text, and how tightly it binds.
        """
        if node.op == "number":
            return Text(self.number(node.value), SUM if node.value < 0 else ATOM)
        if not args:
            return Text(self.leaf(node))
        if node.op == "sum":
            return self.sum(args, node.value)
        if node.op == "product":
            return self.product(args, node.value)
        if node.op == "power":
            return self.power(*args)
        if node.op in COMPARISONS:
            return self.comparison(node.op, *args)
        if node.op == "expectation":
            return Text(f"EXPECTATION({node.value})({args[0].text})")
        return self.function(node.op, args)

    def number(self, value: float) -> str:
        """Writes a number.

        Args:
            value: The number.

        Returns:
            Its shortest exact form.
        """
        return repr(value).removesuffix(".0")

    def leaf(self, node: Node) -> str:
        """Writes a variable, a parameter or another leaf that is not a number.

        Args:
            node: The leaf.

        Returns:
            Its text.
        """
        if node.op == "variable":
            return dated(*node.value)
        if node.op in ("input", "constant"):
            return f"{'x' if node.op == 'input' else 'c'}{node.value}"
        return f"STEADY_STATE({node.value})" if node.op == "steady" else str(node.value)

    def within(self, part: Text, precedence: int) -> str:
        """Writes a part for use inside a larger expression.

        Args:
            part: The part's text.
            precedence: How tightly it must bind there.

        Returns:
            Its text, in parentheses if it binds less tightly.
        """
        return part.text if part.precedence >= precedence else f"({part.text})"

    def sum(self, args: Sequence[Text], signs: Sequence[int]) -> Text:
        """Writes a sum.

        Args:
            args: The text of each term.
            signs: +1 or -1 for each.

        Returns:
            The sum's text and precedence.
        """
        parts = [
            f"{' + ' if sign > 0 else ' - '}{self.within(arg, PRODUCT)}" for arg, sign in zip(args, signs)
        ]
        return Text(("" if signs[0] > 0 else "-") + "".join(parts)[3:], SUM)

    def product(self, args: Sequence[Text], powers: Sequence[int]) -> Text:
        """Writes a product or a quotient.

        Args:
            args: The text of each factor.
            powers: +1 for each factor above the line, and -1 for each below.

        Returns:
            The product's text and precedence.
        """
        above = [self.within(arg, PRODUCT) for arg, power in zip(args, powers) if power > 0]
        below = [self.within(arg, POWER) for arg, power in zip(args, powers) if power < 0]
        return Text(" / ".join([" * ".join(above) or "1", *below]), PRODUCT)

    def power(self, base: Text, exponent: Text) -> Text:
        """Writes a power.

        Args:
            base: The base's text.
            exponent: The exponent's text.

        Returns:
            The power's text and precedence.
        """
        return Text(f"{self.within(base, ATOM)}{self.raised_to}{self.within(exponent, ATOM)}", POWER)

    def comparison(self, operator: str, left: Text, right: Text) -> Text:
        """Writes a comparison.

        Args:
            operator: One of `COMPARISONS`.
            left: The left side's text.
            right: The right side's text.

        Returns:
            The comparison's text and precedence.
        """
        return Text(f"{self.within(left, SUM)} {operator} {self.within(right, SUM)}", COMPARISON)

    def function(self, name: str, args: Sequence[Text]) -> Text:
        """Writes a function call.

        Args:
            name: The function.
            args: The text of each argument.

        Returns:
            The call's text and precedence.
        """
        return Text(f"{name}({', '.join(arg.text for arg in args)})")


def dated(name: str, lead: int) -> str:
    """Writes a name at a date.

    Args:
        name: A variable or a shock.
        lead: Periods after t, or before if negative.

    Returns:
        Text such as "x", "x(+1)" or "x(-2)".
    """
    return f"{name}({lead:+d})" if lead else name
