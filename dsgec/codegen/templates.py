"""The Jinja environment for `templates/`."""

from collections.abc import Callable
from typing import Any

import jinja2

from dsgec import resources


def environment(**filters: Callable[..., Any]) -> jinja2.Environment:
    """HTML templates escape what they are given; the others get text that is already safe."""
    found = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resources.folder("templates"), encoding="utf-8"),
        autoescape=lambda name: ".html" in (name or ""),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    found.filters.update(filters)
    return found
