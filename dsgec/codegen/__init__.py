"""Rendering, caching and loading the generated NumPy module."""
