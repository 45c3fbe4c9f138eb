"""Perturbation and stability."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "indeterminate": Entry(
        5, "Fewer roots are explosive than variables look forward, so there are many stable solutions."
    ),
    "no-stable-solution": Entry(
        5, "The forward-looking variables cannot offset every explosive root, so all paths explode."
    ),
    "singular-model": Entry(
        5, "Some linearised equations follow from the others, which leaves variables undetermined."
    ),
    "no-derivative": Entry(3, "A derivative that perturbation needs is not finite at the steady state."),
    "inaccurate-solution": Entry(5, "Rounding errors or overflow leave no solution that can be trusted."),
    "bad-sunspot": Entry(2, "The sunspots asked for do not pick out exactly one stable solution."),
    "failure-under-noprint": Entry(
        WARNING, "`stoch_simul` or `steady` has failed under `noprint`, so the file goes on, as in Dynare."
    ),
    "unit-root": Entry(WARNING, "A root lies on the unit circle, so some variables are not stationary."),
    "ill-conditioned": Entry(
        WARNING, "Small changes in the coefficients change the solution a lot, so it has few right digits."
    ),
    "kink": Entry(
        WARNING,
        "Perturbation sees only the steady state's branch of max, min, abs, sign or a comparison.",
    ),
}
