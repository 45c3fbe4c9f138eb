"""One run of a sampler: from its start, or from where an earlier one stands, to its draws."""

import math
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any

import numpy as np

from dsgec.arrays import Array
from dsgec.commands.sampling import archive, earlier, starts
from dsgec.commands.sampling.archive import Recorder, Saved
from dsgec.commands.sampling.earlier import JobRuns
from dsgec.commands.sampling.options import Design, Earlier, SamplingOptions, design_for, goal_for
from dsgec.diagnostics import count, error
from dsgec.diagnostics.errors import LimitError, OutputError
from dsgec.estimation.mode import Mode
from dsgec.estimation.samplers.base import FIRST_QUANTITY, IS_DIVERGENT, SamplerError
from dsgec.estimation.samplers.draws import Draws
from dsgec.estimation.samplers.rounds import Round, rounds
from dsgec.interpreter.session import Session
from dsgec.model.estimation.fit import Fit
from dsgec.model.estimation.posterior import Posterior
from dsgec.model.estimation.sampled import Sampled
from dsgec.model.estimation.workers import Workers
from dsgec.parallel import check_workers
from dsgec.progress import status_line
from dsgec.syntax.tree import Command

_PROBES = 8  # Draws whose log density tells a later job whether it has the same posterior.


class Run:
    """Making one refuses all that can be refused before the search for the mode.

    Attributes:
        design: The sampler and its chains.
        goal: When it ends.
        extended: What `load_mh_file` adds to.
        search: The search for the mode that the run began with, if it is resumed.
    """

    def __init__(self, session: Session, command: Command, posterior: Posterior) -> None:
        options = session.options(SamplingOptions, command)
        options.check(session, command)
        check_workers(options.jobs, options.scheduler)
        self.options = options
        self._session = session
        self._command = command
        self._posterior = posterior
        self._done = session.latest(JobRuns) or JobRuns()
        self._number = len(self._done.runs) + 1

        self.design = design_for(options, session.draws.seed, len(posterior.names))
        self._request = earlier.traits_of_request(session, posterior, self.design)
        self._resumed = earlier.to_resume(session, self._number, self._request, posterior, options)
        self._source = self._resumed
        self.extended = Earlier()
        self.search: Mode | None = None
        if self._resumed:
            self.extended = Earlier(*self._resumed.heading["extends"])
            self.search = earlier.restored_search(self._resumed)
        elif options.load_mh_file:
            self._source = earlier.to_extend(session, command, posterior, options)
            heading = self._source.heading
            self.extended = Earlier(heading["length"], heading["dropped"], heading["effective"])
            session.usage.decline("seed", "`load_mh_file` goes on with the earlier run's seed")
        if self._source:
            self.design = Design(*self._source.heading["design"])
        self.goal = goal_for(options, self.design, self.extended)
        made = self._source.heading["length"] if self._source else 0
        if self.goal.length is not None and made > self.goal.length:
            cause = (
                f"cannot resume: the run has made {made:,} draws in each chain, more than are now asked for"
            )
            raise error("cannot-resume", cause, hint="ask for more, or leave out `--resume` to start again")
        self._sampler = starts.sampler_for(self.design, posterior)

    @property
    def needs_mode(self) -> bool:
        """Whether the chains are yet to be put around the mode."""
        return self._source is None and self.design.sampler != "smc"

    def sample(self, fit: Fit, search: Mode | None, workers: Workers) -> Sampled:
        """Makes the draws that are still to be made.

        Args:
            fit: The posterior at its mode.
            search: How the mode was found, if it was searched for.
            workers: Those who do the work.
        """
        session = self._session
        session.draws.advance()
        source = self._source
        if source and source.heading["is_finished"] and source.heading["length"] == self.goal.length:
            finished = source
            sampled = self._sampled(self._draws(source), self._sampler.restore(source.state), source.heading)
        else:
            finished, sampled = self._recorded(fit, search, workers)
        session.remember(JobRuns((*self._done.runs, finished)))
        return sampled

    def _recorded(self, fit: Fit, search: Mode | None, workers: Workers) -> tuple[Saved, Sampled]:
        """Runs the sampler, and keeps the disk up to date."""
        job = self._session.job
        heading = {
            "number": self._number,
            "request": self._request,
            "posterior": earlier.traits_of_posterior(self._posterior),
            "probes": [[fit.evaluation.log_posterior, *fit.point]],
            "design": self.design,
            "extends": self.extended,
            "search": earlier.stored_search(search),
            "peaks": self._source.heading["peaks"] if self._source else _peaks(search).tolist(),
            "is_finished": False,
        }
        width = self.design.chains * (FIRST_QUANTITY + len(self._posterior.names))
        recorder = Recorder(job.folder if job.keeps_draws else None, width, heading)
        draws = Draws(recorder.rows, self.design.chains, self.goal.dropped)
        try:
            with status_line("Sampling") as show, recorder.writing():
                status = _Status(show, draws)
                workers.on_result = status.refresh
                state = self._first_state(fit, recorder, workers)
                for reached in rounds(self._sampler, state, self.goal, draws, workers.share):
                    state = reached.state
                    recorder.save(state, reached.content)
                    status.update(reached, self._sampler.warmth(state))
        except BaseException as failure:
            recorder.abandon()
            if isinstance(failure, SamplerError):
                raise error("sampler-failed", failure.cause, hint=failure.hint) from None
            if recorder.is_saved and isinstance(failure, KeyboardInterrupt | OutputError | LimitError):
                failure.add_note(
                    kept_note(f"the run is kept, with {count(draws.rows.count, 'draw')} in each chain")
                )
            raise
        sampled = self._sampled(draws, state, heading)
        effective = float(np.nan_to_num(sampled.convergence.ess.min()))
        probes = np.delete(draws.spaced(_PROBES), IS_DIVERGENT, axis=1).tolist()
        finished = recorder.save(
            state, is_finished=True, dropped=self.goal.dropped, effective=effective, probes=probes
        )
        recorder.remove_replaced()
        return finished, sampled

    def _first_state(self, fit: Fit, recorder: Recorder, workers: Workers) -> Any:
        """Starts the sampler, or takes over the state and the draws of the run that this one carries on."""
        session = self._session
        if self._source is None:
            state = starts.first_state(
                session, self._command, self.options, self._sampler, fit, workers.share
            )
        else:
            state = self._sampler.restore(self._source.state)
            recorder.carry_on(self._source.open_rows())
        recorder.save(state)
        if self._resumed and not self._resumed.heading["is_finished"]:
            made = recorder.rows.count
            where = f"after {count(made, 'draw')} in each chain" if made else "in the warm-up"
            session.warn(earlier.note(session, f"resuming {where}"))
            if recorder.is_saved:
                archive.remove(self._resumed.path)
        return state

    def _draws(self, run: Saved) -> Draws:
        return Draws(run.open_rows(), self.design.chains, self.goal.dropped)

    def _sampled(self, draws: Draws, state: Any, heading: archive.Heading) -> Sampled:
        names = self._posterior.names
        return Sampled(
            names=names,
            draws=draws,
            sampler=self.design.sampler,
            seed=self.design.seed,
            figures=self._sampler.figures(state),
            probability=self.options.mh_conf_sig,
            peaks=np.reshape(heading["peaks"], (-1, 1 + len(names))),
        )


def kept_note(kept: str) -> str:
    """Words the note that follows an interruption."""
    return f"dsgec: note: {kept}; to carry on, repeat the command with `--resume`"


def _peaks(search: Mode | None) -> Array:
    return np.vstack([[search.value, *search.point], search.rivals]) if search else np.zeros(0)


class _Status:
    """The line that shows the draws, the effective draws and the time that is left."""

    def __init__(self, show: Callable[[str], object], draws: Draws) -> None:
        self._show = show
        self._draws = draws
        self._text = "starting"
        self._first: tuple[float, float, bool] | None = None  # The time and the progress, in this phase.

    def refresh(self) -> None:
        self._show(self._text)

    def update(self, reached: Round, warmth: float) -> None:
        draws = self._draws
        made = draws.rows.count
        if made:
            self._text = (
                f"{made:,} of {reached.expected:,.0f} draws in each of {count(draws.chains, 'chain')}"
            )
            self._text += f", {reached.effective:,.0f} effective" if reached.effective > 0 else ""
        else:
            self._text = f"warm-up {warmth:.0%}"
        progress, end = (made, reached.expected) if made else (warmth, 1.0)
        if self._first is None or self._first[2] != bool(made):
            self._first = time.monotonic(), progress, bool(made)
        started, first_progress, _ = self._first
        if progress > first_progress:
            seconds = (time.monotonic() - started) * (end - progress) / (progress - first_progress)
            self._text += f", {timedelta(seconds=math.ceil(max(seconds, 0)))} left"
        self.refresh()
