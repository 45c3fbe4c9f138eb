"""The steady state:  f(y, y, y, u) = 0."""

from dsgec.solvers.steady.problem import Problem, StaticEquations
from dsgec.solvers.steady.search import NotFound, Steady, blocks_of, find_steady_state

__all__ = ["NotFound", "Problem", "StaticEquations", "Steady", "blocks_of", "find_steady_state"]
