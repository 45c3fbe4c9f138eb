"""Prints pip constraints that hold each dependency at the oldest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

_EXTRAS = ("cluster", "pandas", "test")
_LOWER_BOUND = re.compile(r"(?P<name>[\w.-]+)(\[.*\])?>=(?P<version>[\d.]+)")


def main() -> None:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    requirements = list(project["dependencies"])
    for extra in _EXTRAS:
        requirements += project["optional-dependencies"][extra]
    for requirement in requirements:
        bound = _LOWER_BOUND.fullmatch(requirement)
        if not bound:
            raise SystemExit(f"pyproject.toml: write `{requirement}` as NAME>=VERSION")
        print(f"{bound['name']}=={bound['version']}")


if __name__ == "__main__":
    main()
