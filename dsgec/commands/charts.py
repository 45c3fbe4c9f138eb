"""What several commands' figures share."""

from dsgec.model.solution import PerturbationSolution
from dsgec.output.figures.series import About
from dsgec.output.percent import without_percent


def about_solution(solution: PerturbationSolution, filter_note: str = "") -> About:
    """Gathers the long names, the steady state and the units that a solution's figures need."""
    about = About.of(solution.model.symbols, solution.named_steady_state(), bool(solution.loglinear))
    return about._replace(filtered=filter_note, no_percent=without_percent(solution.model))
