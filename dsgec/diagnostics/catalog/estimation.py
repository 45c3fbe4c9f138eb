"""Estimation and smoothing."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "bad-prior": Entry(
        3, "A prior's shape is unknown, its numbers are impossible, or only some have a prior."
    ),
    "out-of-bounds": Entry(
        3, "A starting value is outside its bounds or its prior, or the bounds are empty."
    ),
    "bad-sample": Entry(3, "Too few observations are used, or `prefilter` contradicts the steady state."),
    "stochastic-singularity": Entry(
        3, "The model has too few shocks for the observed series, or ties some of them together exactly."
    ),
    "no-likelihood": Entry(3, "The Kalman filter overflows at the given values."),
    "unit-root-in-filter": Entry(5, "A model with a unit root needs `diffuse_filter` or `lik_init=2`."),
    "mode-not-found": Entry(6, "The search for the mode ended at a point that is no peak."),
    "sampler-failed": Entry(6, "A sampler finds no point to start from, or does not get to the posterior."),
    "no-earlier-draws": Entry(
        3, "`load_mh_file` finds no finished run on this posterior that it can extend."
    ),
    "no-marginal-density": Entry(3, "A compared model's estimation has not given that kind of density."),
    "at-estimates": Entry(WARNING, "A command on the way has put other values in place of the calibration."),
    "data-far-from-model": Entry(
        WARNING, "A series' mean or scale is far from the model's, or the data are too few to tell much."
    ),
    "sample-carried-over": Entry(WARNING, "An earlier command's sample length cuts this one's data short."),
    "stale-assignment": Entry(
        WARNING, "A parameter is computed from an estimated one outside the model, and does not follow it."
    ),
    "second-estimated-params": Entry(WARNING, "Dynare 5 and 6 differ on what this second block means."),
    "partial-point": Entry(WARNING, "A file of values lacks some estimated quantities."),
    "not-the-mode": Entry(
        WARNING, "The values of `mode_file` are no peak, or a draw is higher than the mode."
    ),
    "mode-on-bound": Entry(WARNING, "A bound holds a quantity's mode, so it has no standard error."),
    "mode-at-cliff": Entry(
        WARNING, "The mode lies at the edge of the region in which the model has a solution."
    ),
    "flat-posterior": Entry(
        WARNING, "The Hessian at the mode is not positive definite along these quantities."
    ),
    "chains-disagree": Entry(WARNING, "R-hat is too high for these quantities."),
    "few-effective-draws": Entry(WARNING, "The draws say too little of these quantities."),
    "divergences": Entry(WARNING, "Many trajectories of NUTS broke down, so it may miss a region."),
    "peak-not-visited": Entry(WARNING, "The search has found a high peak that no draw came near."),
    "rough-density": Entry(WARNING, "A log marginal density is too uncertain to compare models by."),
    "mean-unsolved": Entry(WARNING, "The model has no likelihood at the posterior mean."),
    "sampling-progress": Entry(WARNING, "A note of what is, or could be, taken from an earlier run."),
    "doubtful-comparison": Entry(
        WARNING, "A compared model has other data, unsound draws, or has changed since it was estimated."
    ),
}
