"""Input files and tables."""

from dsgec.diagnostics.catalog import Entry

ENTRIES = {
    "file-not-found": Entry(3, "A file that the command or the model names does not exist."),
    "file-unreadable": Entry(3, "The path is a folder or a device, or the system refuses to read it."),
    "not-text": Entry(3, "The file is a document, an archive or other binary data. Save it as plain text."),
}
