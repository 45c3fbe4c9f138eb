"""MATLAB in a model file."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "matlab-refused": Entry(3, "A result depends on a MATLAB statement that dsgec cannot carry out."),
    "matlab-error": Entry(3, "The file's own call of `error` was reached, or one of its `assert`s failed."),
    "matlab-block": Entry(3, "A MATLAB block lacks its `end`, or an `end` or `else` belongs to no block."),
    "misspelt-command": Entry(3, "A statement is not known MATLAB, and its name is near a Dynare command's."),
    "failure-caught": Entry(WARNING, "A command failed inside MATLAB's `try`, and the file went on."),
    "matlab-not-run": Entry(
        WARNING, "A MATLAB statement that solves, simulates or may change results was not carried out."
    ),
    "matlab-shadows-parameter": Entry(
        WARNING,
        "MATLAB code set a variable with a parameter's name. As in Dynare, the parameter keeps its value.",
    ),
}
