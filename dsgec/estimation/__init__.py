"""Estimation on arrays: the Kalman filter and smoother, priors, and the search for the mode."""
