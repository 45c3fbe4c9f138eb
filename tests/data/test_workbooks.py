"""Series from the sheets of workbooks."""

import datetime
import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from dsgec.data import read_table
from dsgec.data.addresses import cell_name, parse_range
from dsgec.data.observations import read_observations
from dsgec.diagnostics.errors import InputError, LimitError
from dsgec.syntax.files import Files

openpyxl = pytest.importorskip("openpyxl")

NAN = np.nan
NAMES = ["y", "z"]
OLD_FORMAT = (Path(__file__).parent / "samples" / "old_format.xls").read_bytes()


def book(**sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def read(content, name="d.xlsx", names=NAMES, **options):
    content = book(data=content) if isinstance(content, list) else content
    return read_observations(Path(name), names, files=Files({name: content}, sealed=True), **options)


def refusal(content, **options):
    with pytest.raises(InputError) as failure:
        read(content, **options)
    return str(failure.value)


TWO_SHEETS = book(
    notes=[["Read me"]],
    later=[["Title"], [], [None, None, "z", "y", "y"], *([None, None, row, -row, 9] for row in range(1, 5))],
)


@pytest.mark.parametrize("sheet", ["later", "LATER", "2"])
@pytest.mark.parametrize("cells", ["C3:D6", "c3:d6", "$D$6:$C$3", "A1:D6"])
def test_sheet_and_range(sheet, cells):
    table = read(TWO_SHEETS, sheet=sheet, cells=cells)
    assert_array_equal(table.columns["y"], [-1, -2, -3])
    assert table.describe("y", 1) == "cell D5 of sheet `later`"


@pytest.mark.parametrize("cells", ["C3:D900", "C:D"])
def test_a_range_ends_with_the_data(cells):
    assert read(TWO_SHEETS, sheet="later", cells=cells).rows == 4


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "`xls_sheet` can choose `later`"),
        ({"sheet": "latr"}, "did you mean `later`?"),
        ({"sheet": "3"}, "its sheets are `notes` and `later`"),
        ({"sheet": "later"}, "two columns for `y` (cell E3 of sheet `later`)"),
        ({"sheet": "later", "cells": "C4:D7"}, "must include the row of names"),
        ({"sheet": "later", "cells": "C3:D3"}, "no rows below its header"),
        ({"sheet": "later", "cells": "X1:Z9"}, "range X1:Z9 of sheet `later` of d.xlsx is empty"),
        ({"cells": "C3-D6"}, "not a range of cells"),
    ],
)
def test_wrong_sheet_or_range(options, words):
    assert words in refusal(TWO_SHEETS, **options)


@pytest.mark.parametrize(
    ("first", "expected"),
    [
        ([], [1, 3]),
        (["1990Q1"], [1, 3]),
        (["1990Q1", "NA", "NA"], [1, 3]),
        (["1990Q1", None, None, 7], [NAN, 1, 3]),
    ],
)
def test_rows_start_at_the_first_number(first, expected):
    rows = [[None, "y", "z", "other"], first, ["1990Q2", 1, 2], ["1990Q3", 3, 4], ["1990Q4"]]
    assert_array_equal(read(rows).columns["y"], expected)


def test_a_date_cell_is_a_number():
    table = read([["date", "y", "z"], [datetime.date(1990, 1, 1)], [datetime.datetime(1990, 4, 1), 1, 2]])
    assert table.labels == ("1990-01-01", "1990-04-01")


def test_an_empty_row_without_dates_is_ambiguous():
    assert "(cell A3 of sheet `data`)" in refusal([NAMES, [1, 2], [], [3, 4]])


def test_a_number_beside_the_range_makes_it_a_period():
    table = read([["year", "y"], [1990, 1], [1991], [1992, 3]], names=["y"], cells="B1:B4")
    assert_array_equal(table.columns["y"], [1, NAN, 3])


def test_numbers_as_text_and_missing_values():
    rows = [NAMES, [0.1 + 0.7, 1], [" 2,5 ", 1], ["#N/A", 1], [None, 1], ["NA", 1], ["Source: made up"]]
    assert_array_equal(read(rows).columns["y"], [0.1 + 0.7, 2.5, NAN, NAN, NAN])


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("#DIV/0!", "a spreadsheet's error"),
        ("=1+1", "saved without its value"),
        ("five", "not a finite number"),
        (True, "not a finite number"),
        (datetime.date(2001, 1, 5), "not a finite number"),
    ],
)
def test_no_number(cell, words):
    assert words in refusal([NAMES, [1, 2], [3, cell]])


def test_an_error_names_its_cell():
    assert "(cell B3 of sheet `data`)" in refusal([NAMES, [1, 2], [None, "#REF!"]])


def test_errors_in_other_columns_are_ignored():
    assert read([NAMES, [1, 2, "#REF!"], [3, 4, "=A1"]]).rows == 2


def test_newest_first_is_refused():
    rows = [[datetime.date(2001, month, 1), 1, 2] for month in (7, 4, 1)]
    assert "backwards" in refusal([[None, *NAMES], *rows])


def test_series_in_rows_are_refused():
    assert "transpose" in refusal([["y", 1, 2], ["z", 3, 4]])


def test_the_old_format():
    table = read(OLD_FORMAT, "d.xls")
    assert_array_equal(table.columns["y"], [1.5, NAN, 3.5])
    assert table.labels[0] == "2001-01-01"


def test_an_error_in_the_old_format():
    assert "`#DIV/0!`" in refusal(OLD_FORMAT, name="d.xls", sheet="bad")


@pytest.mark.parametrize(
    "content",
    [
        b"y\tz\n1\t2\n",
        b"\ny\tz\n1\t2\n",
        b"y\tz\r1\t2\r",
        b"Rates < 5\ny\tz\n1\t2\n",
        "\ufeffy\tz\n1\t2\n".encode("utf-16-be"),
    ],
)
def test_text_under_a_workbooks_suffix(content):
    assert read(content, "d.xls").rows == 1


def open_document(last_cell):
    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    number = '<table:table-cell office:value-type="float" office:value="1.5"/>'
    spaces = [
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    ]
    spaces.append('xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"')
    rows = row(text.format("y"), text.format("z")) + row(number, number) + row(number, last_cell)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
            f'<table:table table:name="data">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


def test_open_document():
    assert_array_equal(read(open_document("<table:table-cell/>"), "d.ods").columns["z"], [1.5, NAN])


def test_an_error_in_an_open_document():
    cell = '<table:table-cell office:value-type="string" office:string-value="" calcext:value-type="error"><text:p>#REF!</text:p></table:table-cell>'
    assert "cell B3" in refusal(open_document(cell), name="d.ods")


@pytest.mark.parametrize(
    "content", [b"", TWO_SHEETS[:900], OLD_FORMAT[:900], b"<html>\n</html>"], ids=range(4)
)
def test_damage(content):
    assert "damaged, or not a workbook" in refusal(content)


def test_a_password():
    content = OLD_FORMAT.replace(
        "Workbook".encode("utf-16-le") + bytes(16), "EncryptedPackage".encode("utf-16-le")
    )
    assert "protected by a password" in refusal(content)


def test_a_stray_cell_far_away_is_past_the_limit(monkeypatch):
    monkeypatch.setenv("DSGEC_LIMIT_MEMORY", "100")
    workbook = openpyxl.Workbook()
    workbook.active["XFD1000000"] = 1
    content = io.BytesIO()
    workbook.save(content)
    with pytest.raises(LimitError, match="stray cells"):
        read(content.getvalue())


def test_other_tables_are_read_from_workbooks_too():
    files = Files({"d.xlsx": book(data=[["period", "y"], [1, 0.5], [2, None]])}, sealed=True)
    with pytest.raises(InputError, match=r"no value for `y` \(cell B3"):
        read_table(Path("d.xlsx"), files, NAMES)


def test_xlsread_trims_the_text_around_the_numbers():
    script = b"[n, words] = xlsread('b', 'later', 'A1:D7'); y = n(:, 2); z = xlsread('b.xlsx', 2, 'C4:C7');"
    table = read_observations(
        Path("d.m"), NAMES, files=Files({"d.m": script, "b.xlsx": TWO_SHEETS}, sealed=True)
    )
    assert_array_equal(table.columns["y"], [-1, -2, -3, -4])
    assert_array_equal(table.columns["z"], [1, 2, 3, 4])


def test_xlsread_of_dates_is_refused():
    files = Files({"d.m": b"y = xlsread('b');", "b.xls": OLD_FORMAT}, sealed=True)
    with pytest.raises(InputError, match=r"cell A2 of 'b\.xls' is a date"):
        read_observations(Path("d.m"), ["y"], files=files)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.integers(0, 1_000_000), st.integers(0, 16_383))
def test_addresses(row, column):
    name = cell_name(row, column)
    assert name == f"{openpyxl.utils.get_column_letter(column + 1)}{row + 1}"
    assert parse_range(f"A1:{name}", None) == (range(row + 1), range(column + 1))
