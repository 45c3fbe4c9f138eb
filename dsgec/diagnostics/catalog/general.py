"""Arguments, limits and output."""

from dsgec.diagnostics.catalog import Entry

ENTRIES = {
    "bad-argument": Entry(2, "A flag or a Python argument has a value that cannot be used."),
    "limit": Entry(7, "The input is past a stated limit. The message says how to raise it."),
    "memory-limit": Entry(7, "The job would need more memory than is free. Nothing was started."),
}
