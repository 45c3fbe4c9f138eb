"""`dsgec watch`."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from dsgec.cli import flags, solve
from dsgec.cli.console import Console, echo, reporting_failures, section
from dsgec.diagnostics import listing
from dsgec.diagnostics.errors import UsageError

if TYPE_CHECKING:
    from dsgec.runner.changes import Summary
    from dsgec.runner.runner import Runner
    from dsgec.runner.watching import WatchedFiles

_INTERRUPTED = 130


@click.command("watch", params=list(solve.command.params))
def command(**given: Any) -> None:
    """Solve a model again at each save, and show what moved.

    Watches FILE, its includes and the data files that it loads. Takes the flags of solve. Ctrl-C stops it.

    \b
    Example:
      dsgec watch rbc.mod --plots
    """
    from dsgec.runner.delivery import CERTAIN_FILES
    from dsgec.runner.watching import WatchedFiles, in_background

    flags.destination(given).check(CERTAIN_FILES["solve"])
    farewell = partial(echo, "Writing the last results. Ctrl-C again stops at once.", err=True)
    with in_background(farewell) as queue, suppress(KeyboardInterrupt):
        rounds = _Rounds(given, queue)
        files = WatchedFiles()
        rounds.say(f"Watching {given['file']}. Ctrl-C stops.\n")
        status = _status_of(partial(rounds.solve, files))
        if status == UsageError.exit_status or not files.seen:  # No save can mend these.
            raise SystemExit(status)
        while status != _INTERRUPTED:
            if status:
                rounds.say("Not solved: any results on disk are from before. Waiting for a save.")
            saved = files.wait_for_save()
            files = WatchedFiles()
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
        from dsgec.commands.stoch_simul_result import StochSimulResult
        from dsgec.runner import changes, watching

        started = time.perf_counter()
        console = Console(quiet=self.given["quiet"])
        runner = watching.solve(flags.open_job(self.given, console.warn, files), files)
        result = runner.steps[-1].result
        assert isinstance(result, StochSimulResult)
        before = self.last
        self.last = changes.summarise(result)
        if before is None:
            for step in runner.steps:
                console.show(step)
        elif not console.quiet:
            moved = changes.paragraphs(before, self.last)
            for title, lines in moved:
                section(title, lines)
            if not moved:
                echo("Nothing moved: parameters, steady state, standard deviations and peak responses.")
        self.say(f"Solved in {time.perf_counter() - started:.2f} s.")
        self.queue(partial(_status_of, partial(self.write, runner)))

    def write(self, runner: "Runner") -> None:
        from dsgec.runner import delivery

        to = flags.destination(self.given)
        with Console(quiet=self.given["quiet"]).writing_to(to):
            delivery.publish(runner, "solve", to)


def _status_of(work: Callable[[], None]) -> int:
    """Prints a failure as any command does, and returns the exit status in place of exiting."""
    try:
        with reporting_failures():
            work()
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0
