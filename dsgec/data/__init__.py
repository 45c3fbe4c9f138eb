"""Columns of numbers from a table, as people, spreadsheets and other programs save it.

`reading` picks the reader for a file, and `observations` is the entry for the data of an estimation.

Text and workbooks become rows of cells in `delimited` and `workbook`. `grid` takes it from there: `margins`
drops units and footers, `columns` matches headings to names, `numbers` reads the cells, and `periods` checks
the rows' labels, which `dates` reads.

MATLAB's files and Python's objects hold a vector for each name. `matlab_files` and `frames` fetch them, and
`vectors` puts them side by side.
"""

from dsgec.data.reading import read_table
from dsgec.data.table import DataTable

__all__ = ["DataTable", "read_table"]
