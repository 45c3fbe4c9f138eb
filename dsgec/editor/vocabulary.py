"""Word lists that completion, rename and the TextMate grammar share."""

from dsgec.syntax.functions import CONSTANTS, FUNCTIONS, OPERATORS
from dsgec.syntax.keywords import ALIASES, BLOCK_WORDS, KEYWORDS
from dsgec.syntax.macro import functions, template, tree

DIRECTIVES = tuple(word for word in template.WORDS if word != "line")
MACRO_FUNCTIONS = (*sorted(functions.NAMES), "defined")
MACRO_WORDS = ("in", "for", "when", "bool", "real", "string", "tuple", "array", *tree.CONSTANTS)
TAGS = ("name", "mcp", "static", "dynamic", "endogenous", "exogenous", "parameter")
ATTRIBUTES = ("long_name",)

_MATLAB_WORDS = """break case catch continue else elseif for function global if otherwise parfor persistent
    return switch try while m_ oo_ options_"""
# In lower case, as the model language ignores the case of its own words.
RESERVED = frozenset(
    (*KEYWORDS, *ALIASES, *BLOCK_WORDS, *FUNCTIONS, *OPERATORS, *CONSTANTS, *_MATLAB_WORDS.split())
)
