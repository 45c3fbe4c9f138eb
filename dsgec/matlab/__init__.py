"""A small evaluator for the MATLAB found in model files."""
