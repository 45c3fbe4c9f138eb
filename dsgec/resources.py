"""Finds `grammar/`, `templates/` and `models/`, and the folder for the cache."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def folder(name: str) -> Path:
    """Finds a folder of resources. A wheel holds the folder inside the package, and a checkout beside it."""
    packed = _PACKAGE / "_data" / name
    return packed if packed.is_dir() else _PACKAGE.parent / name


def cache_folder() -> Path:
    """Gives the folder in DSGEC_CACHE_DIR, or else the system's place for the user's caches."""
    if chosen := os.environ.get("DSGEC_CACHE_DIR"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_cache_path("dsgec", appauthor=False)
