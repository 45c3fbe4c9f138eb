"""Linearising."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "no-state-space": Entry(
        WARNING, "The model has no unique stable solution, so only its unsolved matrices are exported."
    ),
}
