"""The steady state:  f(y, y, y, u) = 0.

`acceptance` says what counts as one, and `search` finds one.
"""
