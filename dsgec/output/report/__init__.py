"""HTML: report.html, and the tables that a notebook shows. Templates escape all text."""
