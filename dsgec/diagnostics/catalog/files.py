"""Input files and tables."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "file-not-found": Entry(3, "A file that the command or the model names does not exist."),
    "file-unreadable": Entry(
        3, "The path is a folder or a device, the system refuses to read it, or a file of data is damaged."
    ),
    "not-text": Entry(3, "The file is a document, an archive or other binary data. Save it as plain text."),
    "table-header": Entry(3, "A table has no header, or a column's name is unknown, repeated or ambiguous."),
    "table-row": Entry(3, "A table has no rows, or a row does not fit the header."),
    "table-number": Entry(3, "A cell of a table is not a finite number, or can be read in two ways."),
    "table-periods": Entry(3, "The periods or dates of a table are out of order, repeated or have a gap."),
    "table-empty-row": Entry(
        WARNING, "An empty row is skipped in a table without labels, where it might be meant as a period."
    ),
    "table-name-case": Entry(
        WARNING, "A column is read for an observed variable whose name differs in case."
    ),
    "table-first-period": Entry(
        WARNING, "The first row of a data file is used for another period than its label says."
    ),
}
