"""Names, equations and values."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "no-model": Entry(3, "The file has no `model` block."),
    "unknown-name": Entry(3, "A name is neither declared, nor assigned earlier, nor built in."),
    "wrong-kind": Entry(3, "A name is of a kind that cannot stand here, such as a parameter in `shocks`."),
    "declared-twice": Entry(3, "One name is declared as two kinds of thing."),
    "argument-count": Entry(3, "A function is given too many arguments, or too few."),
    "used-too-early": Entry(3, "`steady_state_model` uses a variable above the line that sets it."),
    "comparison-as-equation": Entry(3, "An equation has `==`, `<` or `>` where its `=` should be."),
    "complementarity": Entry(3, "An `mcp` tag or a `⟂` condition is not a bound on one variable."),
    "unknown-tag": Entry(3, "`model_remove` or `model_replace` cannot find the equation or its variable."),
    "equation-count": Entry(3, "There are more equations than endogenous variables, or fewer."),
    "unmatched-variable": Entry(3, "The counts agree, but no equation is left to determine some variable."),
    "not-linear": Entry(3, "An equation of a `model(linear)` is not linear in the variables."),
    "unbalanced-growth": Entry(3, "With the deflators given, an equation still depends on a trend's level."),
    "no-value": Entry(3, "A result needs a parameter or a variable that was never given a value."),
    "not-a-number": Entry(3, "A result needs a value that is NaN. The message shows where it first was."),
    "bad-covariance": Entry(3, "A variance is negative, or the covariances are impossible together."),
    "bad-shock-path": Entry(3, "The periods and the values of a deterministic shock do not fit."),
    "bad-data": Entry(3, "A file of values or paths lacks what the command needs."),
    "out-of-order": Entry(3, "A command needs another before it, or lacks an option such as `periods`."),
    "repeated-declaration": Entry(WARNING, "A name is declared twice as the same kind of thing."),
    "bounded-twice": Entry(WARNING, "Two `mcp` tags bound one variable. With `lmmcp` this is an error."),
    "possible-typo": Entry(WARNING, "A name or a tag has no effect, and is close to one that would have."),
    "unused-shock": Entry(WARNING, "A declared shock is in no equation."),
    "no-shocks": Entry(WARNING, "No shock has a variance, so nothing moves."),
    "ignored-input": Entry(WARNING, "Part of the file has no effect on this result, as in Dynare."),
    "skipped": Entry(WARNING, "A note of the statements that were skipped because they change no result."),
    "left-out": Entry(WARNING, "The policy function was found, but one of its results is `null`."),
}
