"""Simulations, responses, moments and forecasts."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "path-exploded": Entry(
        6, "A simulated path left the range of numbers. Above order 1, `--pruning` keeps paths stable."
    ),
    "responses-exploded": Entry(
        WARNING, "Paths behind some impulse responses exploded, so those responses are null."
    ),
    "log-of-nonpositive": Entry(3, "`loglinear` needs a positive steady state for each variable it logs."),
    "nonstationary-moments": Entry(
        WARNING, "Some variables follow a unit root, so their mean or unfiltered variance is null."
    ),
    "moments-unavailable": Entry(
        WARNING, "These theoretical moments are not defined for the options given, and are null."
    ),
    "ignored-flag": Entry(WARNING, "A flag, or the Python argument of that name, changes no result here."),
    "ignored-option": Entry(WARNING, "An option of a command, or a field of `options_`, changes no result."),
    "bad-filter": Entry(3, "A filter's settings cannot be used, or more than one filter is set."),
    "short-sample": Entry(3, "Too few simulated periods are left for the statistics or the filter."),
    "forecast-unsupported": Entry(3, "A forecast with known future shocks needs a first-order solution."),
}
