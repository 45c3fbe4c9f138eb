"""The language server."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "model-fragment": Entry(
        WARNING, "An open file is only a part of a model, and no model that includes it was found."
    ),
    "check-stopped": Entry(1, "The process that checks an open model died, as it may when memory runs out."),
    "unsafe-rename": Entry(3, "The editor refused a rename, as it could change what the model means."),
}
