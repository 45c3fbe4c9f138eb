"""Figures and tables."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "figures-left-out": Entry(
        WARNING, "There was too much to draw, so only the first variables are. The result files hold all."
    ),
    "figure-format": Entry(WARNING, "`graph_format` names a format that dsgec cannot write."),
    "missing-letters": Entry(
        WARNING, "A name has letters that the figures' font lacks, which show as boxes."
    ),
    "percent-misleads": Entry(
        WARNING, "A variable of a `model(linear)`, or a logarithm, is drawn in levels and not in percent."
    ),
    "nothing-to-draw": Entry(WARNING, "One of the results that share a figure has no line in it."),
    "no-results": Entry(3, "A folder given to `dsgec compare` holds no impulse responses and no path."),
    "needs-arviz": Entry(2, "`to_arviz()` needs ArviZ, which a plain install leaves out."),
    "needs-pandas": Entry(2, "`to_frame()` needs pandas, which a plain install leaves out."),
}
