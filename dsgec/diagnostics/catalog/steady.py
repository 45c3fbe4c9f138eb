"""The steady state."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "no-steady-state": Entry(
        4, "The search failed. The message names the first block of equations that fails."
    ),
    "wrong-steady-state": Entry(4, "The values from `steady_state_model` do not solve the equations."),
    "steady-state-not-real": Entry(4, "A line of `steady_state_model` gives NaN or infinity."),
    "steady-state-file": Entry(3, "A `<model>_steadystate.m` may set parameters, and dsgec does not run it."),
    "steady-state-file-ignored": Entry(WARNING, "A `<model>_steadystate.m` was not run."),
    "steady-state-not-unique": Entry(
        WARNING, "There are many steady states; the nearest to `initval` is used."
    ),
    "steady-state-restarted": Entry(WARNING, "The steady state was found from other guesses than `initval`."),
    "steady-state-rough": Entry(WARNING, "The steady state passes Dynare's tolerance, but is not precise."),
}
