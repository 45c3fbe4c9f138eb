"""Steady states, policy functions and paths. Nothing here knows the syntax tree."""
