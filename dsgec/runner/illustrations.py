"""The figures and the report of a job."""

from collections.abc import Mapping, Sequence
from typing import Any

from dsgec.analysis.specification import Specification
from dsgec.diagnostics import Warn
from dsgec.output.destination import Destination
from dsgec.output.figures.gallery import Gallery, formats_for
from dsgec.output.folder import Documents
from dsgec.output.sections import Figures
from dsgec.runner.runner import Step


def illustrations(
    model: Specification,
    steps: Sequence[Step],
    prefixes: Sequence[str],
    to: Destination,
    stamp: Mapping[str, Any],
    warn: Warn,
) -> Documents:
    """Draws each step's figures, if the caller or the file asks for them, and then writes the report."""
    gallery = Gallery(warn)
    pictures = []
    for step, prefix in zip(steps, prefixes):
        formats = formats_for(to.plot_formats, step.graph_format, warn)
        figures = [section for section in step.sections if isinstance(section, Figures)]
        is_drawn = to.plots or (formats and any(section.is_asked_for for section in figures))
        charts = [chart for section in figures for chart in section.make(to.units, warn)] if is_drawn else []
        pictures.append(gallery.add(prefix or "figures/", charts, formats))
    if not to.plots and not any(pictures):
        return {}
    from dsgec.output.report.page import Chapter, report

    chapters = [
        Chapter(prefix.strip("/").replace("_", " ", 1) or step.keyword, prefix, step.sections, own)
        for step, prefix, own in zip(steps, prefixes, pictures)
    ]
    return gallery.files | {"report.html": [report(model, chapters, stamp, gallery.shortfall())]}
