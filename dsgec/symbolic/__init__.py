"""Term shapes and their derivatives. The only place that imports SymPy."""
