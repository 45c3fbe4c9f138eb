"""Moves files as one step: all of them or none, one process at a time, and with Ctrl-C put off.

A file that is to go is first renamed, because that can be undone. Windows refuses to rename a file that
another program holds open, so such a file shows itself before anything is deleted.
"""

import contextlib
import shutil
import signal
import threading
import time
from collections.abc import Iterator
from pathlib import Path

# Held while any thread moves files. Whoever ends the process without waiting for its threads takes it first.
UNDER_WAY = threading.RLock()

_LOCK = ".dsgec-lock"
_PATIENCE = 20.0  # Seconds. Moving files takes far less, so an older lock is a dead process's.
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


class Moves:
    """The moves made so far, which `undo` takes back."""

    def __init__(self) -> None:
        self._made: list[tuple[Path, Path]] = []

    def move(self, source: Path, target: Path) -> None:
        source.rename(target)
        self._made.append((source, target))

    def undo(self) -> bool:
        """Puts back every file that it can, and returns whether that was all of them."""
        is_whole = True
        while self._made:
            source, target = self._made.pop()
            try:
                shutil.move(target, source)  # It copies where renaming is refused.
            except OSError:
                is_whole = False
        return is_whole


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keeps other runs out of the folder. Making a folder is atomic on every system and network drive."""
    lock = folder / _LOCK
    started = time.monotonic()
    while True:
        try:
            lock.mkdir()
            break
        except FileExistsError:
            with contextlib.suppress(FileNotFoundError):
                if max(time.time() - lock.stat().st_mtime, time.monotonic() - started) > _PATIENCE:
                    lock.rmdir()
                    started = time.monotonic()
            time.sleep(0.02)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            lock.rmdir()


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Puts off Ctrl-C, and the system's polite requests to stop, until the end of the block."""
    received: list[int] = []
    handlers = {}
    try:
        for number in _stop_signals():
            handlers[number] = signal.getsignal(number)
            signal.signal(number, lambda arrived, frame: received.append(arrived))
        with UNDER_WAY:
            yield
    finally:
        for number, handler in reversed(handlers.items()):
            signal.signal(number, handler)
        for arrived in dict.fromkeys(received):
            signal.raise_signal(arrived)


def _stop_signals() -> list[signal.Signals]:
    """Lists the stop signals that this system has, and whose handlers this thread can swap."""
    if threading.current_thread() is not threading.main_thread():
        return []
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    return [number for number in numbers if signal.getsignal(number) is not None]
