"""Deterministic paths:  f(y[t-1], y[t], y[t+1], u[t]) = 0  for t = 1..T, given y[0] and y[T+1]."""

from dsgec.solvers.paths.perfect_foresight import SolvedPath, solve_path

__all__ = ["SolvedPath", "solve_path"]
