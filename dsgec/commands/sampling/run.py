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
from dsgec.commands.sampling.options import Design, Earlier, SamplingOptions, check_room, design_for, goal_for
from dsgec.diagnostics import count, error
from dsgec.diagnostics.errors import LimitError, OutputError
from dsgec.estimation.mode import Mode
from dsgec.estimation.samplers.base import FIRST_QUANTITY, SamplerError
from dsgec.estimation.samplers.draws import Draws
from dsgec.estimation.samplers.rounds import Round, rounds
from dsgec.interpreter.session import Session
from dsgec.model.estimation.fit import Fit, search
from dsgec.model.estimation.posterior import Posterior
from dsgec.model.estimation.sampled import Sampled
from dsgec.model.estimation.workers import Workers
from dsgec.parallel import check_workers
from dsgec.progress import status_line
from dsgec.syntax.tree import Command


class Run:
    """Making one refuses all that can be refused before the search for the mode.

    Attributes:
        design: The sampler and its chains.
        goal: When it ends.
        extended: What `load_mh_file` adds to.
        search: The search for the mode that the run began with, if it is resumed or extended.
        anchor: The posterior where the chains start, once they have.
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

        self.design = design_for(options, session.draws.seed, len(posterior.names))
        self._request = earlier.traits_of_request(session, posterior, self.design)
        self._resumed = earlier.to_resume(session, self._request, posterior, options)
        self._source = self._resumed
        self.extended = Earlier()
        self.search: Mode | None = None
        self.anchor: Fit | None = None
        if self._resumed:
            self.extended = Earlier(*self._resumed.heading["extends"])
        elif options.load_mh_file:
            self._source = earlier.to_extend(session, command, posterior, options)
            heading = self._source.heading
            self.extended = Earlier(heading["length"], heading["dropped"], heading["effective"])
            session.usage.decline("seed", "`load_mh_file` goes on with the earlier run's seed")
        if self._source:
            self.design = Design(*self._source.heading["design"])
            self.search = earlier.restored_search(self._source)
        self.goal = goal_for(options, self.design, self.extended)
        if self._source:
            check_room(options, self.goal, self._source.heading["length"])
        self._sampler = starts.sampler_for(self.design, posterior)

    def find_mode(self) -> Mode:
        """Searches for the mode and for other peaks, unless that has been done for this run."""
        self.search = self.search or search(self._posterior, is_wide=True)
        return self.search

    def sample(self, fit: Fit, workers: Workers) -> Sampled:
        """Makes the draws that are still to be made. `fit` is the estimation's own point."""
        session = self._session
        session.draws.advance()
        source = self._source
        self.anchor = self._anchor(fit)
        if source and source.heading["is_finished"] and source.heading["length"] == self.goal.length:
            finished = source
            if self._resumed:
                session.warn(
                    earlier.note(session, "the run is finished already, so its draws are used again")
                )
            sampled = self._sampled(self._draws(source), self._sampler.restore(source.state))
        else:
            finished, sampled = self._recorded(self.anchor, workers)
        session.remember(JobRuns((*self._done.runs, finished)))
        return sampled

    def _anchor(self, fit: Fit) -> Fit:
        """Gives the posterior where chains start. A new run seeks its peaks, even if the file does not."""
        if self._source is None:
            self.find_mode()
        if self.search is None or (fit if fit.curvature else fit.with_curvature()).is_at_mode:
            return fit
        return Fit.at_end_of(self._posterior, self.search)

    def _recorded(self, fit: Fit, workers: Workers) -> tuple[Saved, Sampled]:
        """Runs the sampler, and keeps the disk up to date."""
        job = self._session.job
        heading = {
            "number": self._session.estimation.estimations,
            "draws": self.options.draws,
            "request": self._request,
            "posterior": earlier.traits_of_posterior(self._posterior),
            "probes": earlier.probes_around(self._posterior, fit.point),
            "design": self.design,
            "extends": self.extended,
            "search": earlier.stored_search(self.search),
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
                failure.add_note(kept_note(f"the run is kept, {_standing(draws.rows.count)}"))
            raise
        sampled = self._sampled(draws, state)
        effective = float(np.nan_to_num(sampled.convergence.ess.min()))
        finished = recorder.save(state, is_finished=True, dropped=self.goal.dropped, effective=effective)
        recorder.remove_replaced()
        return finished, sampled

    def _first_state(self, fit: Fit, recorder: Recorder, workers: Workers) -> Any:
        """Starts the sampler, or takes over the state and the draws of the run that this one carries on."""
        session = self._session
        if self._source is None:
            state = starts.first_state(
                session, self._command, self.options, self._sampler, fit, self._peaks, workers.share
            )
        else:
            state = self._sampler.restore(self._source.state)
            recorder.carry_on(self._source.open_rows())
        recorder.save(state)
        if self._resumed and not self._resumed.heading["is_finished"]:
            session.warn(earlier.note(session, f"resuming {_standing(recorder.rows.count)}"))
            if recorder.is_saved:
                archive.remove(self._resumed.path)
        return state

    @property
    def _peaks(self) -> Array:
        """Where the search's climbs ended, as in `Mode.rivals`."""
        if self.search is None:
            return np.zeros((0, 1 + len(self._posterior.names)))
        return np.vstack([[self.search.value, *self.search.point], self.search.rivals])

    def _draws(self, run: Saved) -> Draws:
        return Draws(run.open_rows(), self.design.chains, self.goal.dropped)

    def _sampled(self, draws: Draws, state: Any) -> Sampled:
        return Sampled(
            names=self._posterior.names,
            draws=draws,
            sampler=self.design.sampler,
            seed=self.design.seed,
            figures=self._sampler.figures(state),
            probability=self.options.mh_conf_sig,
            peaks=self._peaks,
            target=self._posterior,
        )


def kept_note(kept: str) -> str:
    """Words the note that follows an interruption."""
    return f"dsgec: note: {kept}; to carry on, repeat the command with `--resume`"


def _standing(made: int) -> str:
    return f"after {count(made, 'draw')} in each chain" if made else "after its last round of warm-up"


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
        made = self._draws.rows.count
        if made:
            self._text = f"{made:,} of {reached.expected:,.0f} draws"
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
