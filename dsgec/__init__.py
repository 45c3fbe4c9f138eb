"""A compiler and solver for DSGE models."""
