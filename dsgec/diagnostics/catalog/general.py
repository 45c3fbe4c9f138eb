"""Arguments, limits and output."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "bad-argument": Entry(2, "A flag or a Python argument has a value that cannot be used."),
    "limit": Entry(7, "The input is past a stated limit. The message says how to raise it."),
    "memory-limit": Entry(7, "The job would need more memory than is free. Nothing was started."),
    "cannot-write": Entry(1, "Results could not be written. Earlier ones are as they were."),
    "foreign-file": Entry(1, "A result would replace a file that dsgec did not write."),
    "bug": Entry(1, "A fault in dsgec itself."),
    "edited-file": Entry(WARNING, "A result file was changed by hand, so it was renamed and not removed."),
    "incomplete-run": Entry(
        WARNING, "`dsgec run` failed after some commands had results, which are kept apart."
    ),
}
