"""Figures. `charts` says what one shows, and only `drawing` imports Matplotlib."""
