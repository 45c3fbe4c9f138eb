"""Steady states, decision rules and paths. Nothing here knows the syntax tree."""
