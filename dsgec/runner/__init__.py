"""Carries out a file as far as a job needs it, and delivers the results."""
