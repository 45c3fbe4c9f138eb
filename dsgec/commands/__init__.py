"""One module for each Dynare command: frozen options, a `run`, and a result. See `result.py`."""
