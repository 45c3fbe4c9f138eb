"""The equations to first order: as text, LaTeX, a model file or matrices."""
