"""Syntax."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "syntax": Entry(3, "A statement does not have the form that its place calls for."),
    "missing-semicolon": Entry(3, "A statement runs into the next one."),
    "missing-end": Entry(3, "A block is not closed by `end;`."),
    "missing-operator": Entry(3, "Two values stand side by side, as in `2x`. Multiplication needs `*`."),
    "parentheses": Entry(3, "A parenthesis has no partner."),
    "brackets": Entry(3, "Square brackets or braces are used to group. Only parentheses do that."),
    "open-comment": Entry(3, "A `/*` has no `*/`."),
    "open-quote": Entry(3, "A string or a TeX name is not closed."),
    "hash-comment": Entry(3, "In `model`, `#` defines a local. Comments start with `//` or `%`."),
    "power-operator": Entry(3, "Powers are written `^`, not `**`."),
    "chained-power": Entry(3, "MATLAB and Python read `a^b^c` differently, so it needs parentheses."),
    "foreign-operator": Entry(3, "An operator from another language, such as `.*`, `~=` or `&&`."),
    "time-index": Entry(3, "A date is written as on paper or in Python. Write `x(-1)`, `x` and `x(+1)`."),
    "latex": Entry(3, "LaTeX stands in an expression. It belongs only between `$` signs in a declaration."),
    "decimal-comma": Entry(3, "A number has a comma for its decimal point."),
    "unknown-option": Entry(3, "The command has no such option."),
    "option-value": Entry(3, "An option's value is missing, or is of the wrong kind."),
    "given-twice": Entry(3, "A variance, covariance, path, past value, option, tag or bound is given twice."),
    "value-replaced": Entry(
        WARNING, "One statement gives a value twice. As in Dynare, only one of them counts."
    ),
    "unsupported": Entry(3, "Valid Dynare that dsgec does not carry out. docs/from-dynare.md has the list."),
}
