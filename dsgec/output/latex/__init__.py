"""Equations and names as LaTeX. Nothing from a model file is copied in unchecked."""

from dsgec.output.latex.markup import escape
from dsgec.output.latex.printer import LatexPrinter

__all__ = ["LatexPrinter", "escape"]
