"""What `dsgec estimate` and `Model.posterior` do with the runner."""

from dataclasses import replace

from dsgec.commands import estimation
from dsgec.data import DataTable
from dsgec.interpreter.estimation.posterior import PosteriorOptions, posterior_of
from dsgec.interpreter.estimation.sample import read_data
from dsgec.interpreter.overrides import GivenData
from dsgec.interpreter.session import implied
from dsgec.model.estimation.posterior import Posterior
from dsgec.model.failure import or_raise
from dsgec.runner import plans
from dsgec.runner.runner import Runner
from dsgec.syntax import tree


def estimate(runner: Runner) -> None:
    """Carries out the file up to and including its first `estimation`."""
    command = _advance(runner)
    runner.carry_out(command, lambda: estimation.run(runner.session, command))
    runner.finish()


def posterior(runner: Runner) -> tuple[Posterior, DataTable]:
    """Gives the posterior of the file's first `estimation`, and all rows of its data."""
    session = runner.session
    command = _advance(runner)
    with session.at_command():
        options = session.options(PosteriorOptions, command)
        table = read_data(session, command, options)
        density = posterior_of(session, command, replace(options, data=GivenData(table)))
        # An estimation gives these at its mode, which the caller may never seek.
        for diagnostic in or_raise(density.filter_input(density.start)).solution.steady.warnings:
            session.warn(diagnostic)
        return density, table


def _advance(runner: Runner) -> tree.Command:
    """Goes to the first `estimation`. A file without one gets one at its end."""
    runner.session.estimation.is_needed = True
    return runner.advance(plans.TO_ESTIMATION.showing_aids()) or implied("estimation")
