"""Perfect foresight and the extended path."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "path-not-converged": Entry(
        6, "No method solved the equations in every period. The message names the worst period and equation."
    ),
    "path-not-unique": Entry(
        WARNING, "The path solves the model, but the stacked Jacobian is singular, so others may too."
    ),
    "terminal-not-steady": Entry(
        WARNING, "The path must end at values of `initval` or `endval` that are no steady state."
    ),
    "horizon-too-short": Entry(
        WARNING, "The path is still far from its terminal steady state in the last period, which distorts it."
    ),
    "risk-at-kink": Entry(
        WARNING,
        "Extended perturbation takes its risk terms from the branch that holds at the steady state, "
        "also in periods when another one holds.",
    ),
}
