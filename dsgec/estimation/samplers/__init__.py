"""Samplers of a density, and what is computed from their draws. They know arrays, and no model."""
