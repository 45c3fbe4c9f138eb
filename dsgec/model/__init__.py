"""Pure functions of a compiled model and a calibration: the steady state, solutions and paths."""
