"""`dsgec watch`."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from dsgec.cli import flags, solve
from dsgec.cli.console import Console, echo, reporting_failures, section
from dsgec.diagnostics import listing

if TYPE_CHECKING:
    from dsgec.api.watching import WatchedFiles
    from dsgec.execution.outcomes import Outcome
    from dsgec.execution.session import Session
    from dsgec.output.changes import Summary

_WRONG_COMMAND_LINE, _INTERRUPTED = 2, 130


@click.command("watch", params=list(solve.command.params))
def command(**given: Any) -> None:
    """Solve a model again at each save, and show what moved.

    Watches FILE, its includes and the data files that it loads. Takes the flags of solve. Ctrl-C stops it.

    \b
    Example:
      dsgec watch rbc.mod --plots
    """
    from dsgec.api.watching import WatchedFiles, in_background

    flags.destination(given).check("solve")
    farewell = partial(echo, "Writing the last results. Ctrl-C again stops at once.", err=True)
    with in_background(farewell) as queue, suppress(KeyboardInterrupt):
        rounds, files = _Rounds(given, queue), WatchedFiles()
        rounds.say(f"Watching {given['file']}. Ctrl-C stops.\n")
        status = _status_of(partial(rounds.solve, files))
        if status == _WRONG_COMMAND_LINE or not files.seen:  # No save can mend these.
            raise SystemExit(status)
        while status != _INTERRUPTED:
            if status:
                rounds.say("Not solved: any results on disk are from before. Waiting for a save.")
            saved, files = files.wait_for_save(), WatchedFiles()
            rounds.say(click.style(f"\n[{time.strftime('%H:%M:%S')}] {listing(saved)} changed", bold=True))
            status = _status_of(partial(rounds.solve, files))


class _Rounds:
    def __init__(self, given: flags.Given, queue: Callable[[Callable[[], Any]], None]) -> None:
        self.given = given
        self.queue = queue
        self.last: Summary | None = None

    def say(self, text: str) -> None:
        if not self.given["quiet"]:
            echo(text)

    def solve(self, files: "WatchedFiles") -> None:
        from dsgec.api import watching
        from dsgec.output import changes

        started, console = time.perf_counter(), Console(quiet=self.given["quiet"])
        session = flags.open_session(self.given, console.warn, files)
        on_the_way, outcome = watching.solve(session, files)
        found, before, self.last = [*on_the_way, outcome], self.last, changes.summarise(outcome)
        if before is None:
            for each in found:
                console.show(each)
        elif not console.quiet:
            moved = changes.sections(before, self.last)
            for title, lines in moved:
                section(title, lines)
            if not moved:
                echo("Nothing moved: parameters, steady state, standard deviations and peak responses.")
        self.say(f"Solved in {time.perf_counter() - started:.2f} s.")
        self.queue(partial(_status_of, partial(self.write, session, found)))

    def write(self, session: "Session", found: "Sequence[Outcome]") -> None:
        from dsgec.api import tasks

        to = flags.destination(self.given)
        with Console(quiet=self.given["quiet"]).writing_to(to):
            tasks.deliver(session, "solve", found, to, lambda outcome: None)


def _status_of(work: Callable[[], None]) -> int:
    """Prints a failure as any command does, and returns the exit status in place of exiting."""
    try:
        with reporting_failures():
            work()
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0
