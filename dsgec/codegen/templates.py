"""The Jinja environment for `templates/`."""

from collections.abc import Callable
from typing import Any

import jinja2

from dsgec import resources


def environment(**filters: Callable[..., Any]) -> jinja2.Environment:
    """Makes the environment with these filters. Only HTML templates escape what they are given."""
    jinja = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resources.folder("templates"), encoding="utf-8"),
        autoescape=lambda name: ".html" in (name or ""),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    jinja.filters.update(filters)
    return jinja
