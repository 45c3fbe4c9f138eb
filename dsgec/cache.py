"""The cache of code and parser tables. A missing, damaged or read-only cache only costs time."""

import contextlib
import hashlib
import os

from dsgec import resources
from dsgec.version import __version__


def key(*parts: str) -> str:
    """Makes a file name that stands for these parts, in this version."""
    return hashlib.sha256("\0".join((__version__, *parts)).encode("utf-8", "surrogatepass")).hexdigest()[:32]


def read(name: str) -> bytes | None:
    """Reads an entry, or gives None if it is missing or damaged."""
    try:
        stamp, _, content = (resources.cache_folder() / name).read_bytes().partition(b"\n")
    except OSError:
        return None
    return content if stamp == _stamp(name, content) else None


def write(name: str, content: bytes) -> None:
    """Stores an entry, whole or not at all. A failure is ignored."""
    folder = resources.cache_folder()
    draft = folder / f"{name}.{os.urandom(6).hex()}.tmp"
    try:
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            draft.write_bytes(_stamp(name, content) + b"\n" + content)
            draft.replace(folder / name)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink(missing_ok=True)


def _stamp(name: str, content: bytes) -> bytes:
    return b"# " + hashlib.sha256(name.encode() + content).hexdigest().encode()
