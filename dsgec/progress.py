"""A progress bar for long work: on a terminal after a second, and never in a pipe."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], object]]:
    """Yields a function to call with the number of steps just done."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda steps: None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
    with tqdm(desc=label, total=total, delay=1.0, leave=False, bar_format=layout) as bar:
        yield bar.update


@contextmanager
def status_line(label: str) -> Iterator[Callable[[str], object]]:
    """Yields a function that shows how far work of unknown length has come."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda status: None
        return
    from tqdm import tqdm

    with tqdm(desc=label, delay=1.0, leave=False, bar_format="{desc}: {elapsed}{postfix}") as line:

        def show(status: str) -> None:
            line.set_postfix_str(status, refresh=False)
            line.update()

        yield show
