"""The steady state."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "no-steady-state": Entry(
        4, "The search failed. The message names the cause, or else the first block of equations that fails."
    ),
    "wrong-steady-state": Entry(4, "The values from `steady_state_model` do not solve the equations."),
    "steady-state-not-real": Entry(4, "A line of `steady_state_model` gives NaN or infinity."),
    "steady-state-file": Entry(3, "A `<model>_steadystate.m` may set parameters, and dsgec does not run it."),
    "steady-state-file-ignored": Entry(WARNING, "A `<model>_steadystate.m` was not run."),
    "static-dynamic-mismatch": Entry(
        4, "A `[dynamic]` equation does not hold at the steady state of its `[static]` twin."
    ),
    "steady-state-not-unique": Entry(
        WARNING, "There are many steady states. Random walks keep their values from `initval`."
    ),
    "steady-state-collapsed": Entry(
        WARNING, "The only steady state found is a corner, such as zero capital."
    ),
    "steady-state-left-guess": Entry(
        WARNING, "The exact steady state differs visibly from a guess that Dynare would have kept."
    ),
    "steady-state-unchecked": Entry(WARNING, "`nocheck` lets values pass that do not solve the equations."),
    "steady-state-at-bound": Entry(3, "A bound binds at the steady state, which perturbation cannot take."),
    "steady-state-stale": Entry(WARNING, "The parameters have changed since the last `steady`."),
    "homotopy-unfinished": Entry(WARNING, "`homotopy_force_continue` goes on with other values than asked."),
    "steady-state-restarted": Entry(WARNING, "The steady state was found from other guesses than `initval`."),
    "steady-state-rough": Entry(WARNING, "The steady state passes Dynare's tolerance, but is not precise."),
}
