from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsgec.data import read_table
from dsgec.diagnostics import Error
from dsgec.syntax.files import Files


def read(text, names=("e", "u"), encoding="utf-8", **options):
    return read_table(Path("t.csv"), Files({"t.csv": text.encode(encoding)}, sealed=True), names, **options)


def columns(text, names=("e", "u"), **options):
    return {name: column.tolist() for name, column in read(text, names, **options).columns.items()}


@pytest.mark.parametrize(
    "text",
    [
        "e,u\n0.5,-1\n1250,0\n",
        "U ; E\r\n-1;0,5\r\n0;1.250,0\r\n",
        "sep=|\ne|u\n.5|−1\n1.25D3|0",
        "Shocks to e, 2024,,\n\ne,u,,\n0.5,-1,,\n,,,\n\n1250,0,,\n",
        '"e","u"\n"0,5","−1"\n"1\u00a0250",0\n',
        'e,u\n0.5,-1\n"1,250.00",0\n',
        "period\te\tu\n1\t0.5\t-1\n2\t1250\t0\n",
        ",e,u\n0,0.5,-1\n1,1250,0\n",
        ",,e,u\n,a,0.5,-1\n,b,1250,0\n",
        "# e  u\n 5e-1  -1\n# a remark\n 1250   0\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_forms(text, encoding):
    assert columns(text, encoding=encoding) == {"e": [0.5, 1250], "u": [-1, 0]}


def test_one_column_with_decimal_commas():
    assert columns("e\n0,5\n1,250\n") == {"e": [0.5, 1.25]}


def test_exact_case_wins():
    assert columns("C,c\n1,2", ["c", "C"]) == {"C": [1], "c": [2]}
    assert columns("t,T\n1,5", ["T"]) == {"T": [5]}
    assert columns("period\n7\n3", ["period"]) == {"period": [7, 3]}


@pytest.mark.parametrize(("heading", "names"), [("PI", ["pi", "Pi"]), ("t", ["T"])])
def test_ambiguous_heading(heading, names):
    with pytest.raises(Error, match=r"is ambiguous.*table-header"):
        read(f"{heading}\n1", names)


def test_blanks_and_other_columns():
    table = read("e,remark,u\n1,fine,\nNaN,,2\n", unknown="ignore", blanks=True)
    np.testing.assert_array_equal([table.columns["e"], table.columns["u"]], [[1, np.nan], [np.nan, 2]])
    assert table.rows == 2
    assert table.labels == ()
    with pytest.raises(Error, match="empty row is ambiguous"):
        read("e,u\n1,2\n,\n3,4", blanks=True)


@pytest.mark.parametrize(
    "periods",
    [
        "1 2 3 4",
        "1990.5 1990.75 1991 1991.25",
        "1999Q3 1999Q4 2000Q1 2000Q2",
        "1999m11 1999m12 2000m1 2000m2",
        "1999-09-30 1999-12-31 2000-03-31 2000-06-30",
        "01.10.1999 01.01.2000 01.04.2000 01.07.2000",
        "10/1/1999 11/1/1999 12/1/1999 1/1/2000",
    ],
)
def test_periods_must_be_consecutive(periods):
    def table(labels):
        return read("date,e\n" + "".join(f"{label},0\n" for label in labels))

    a, b, c, d = periods.split()
    assert table([a, b, c, d]).labels == (a, b, c, d)
    for wrong in ([a, b, d], [d, c, b], [a, b, b]):
        with pytest.raises(Error, match=r"does not follow.*table-periods"):
            table(wrong)


def test_year_and_quarter():
    assert read("year,quarter,e\n1999,4,0\n2000,1,0").labels == ("1999Q4", "2000Q1")


@pytest.mark.parametrize(
    ("text", "code", "line", "words"),
    [
        ("", "table-header", 0, "empty"),
        ("1,2\n3,4", "table-header", 1, "no header"),
        ("1,2\ne,u\n3,4", "table-header", 1, "no header"),
        ("title\ne,uu\n1,2", "table-header", 2, "did you mean `u`?"),
        ("e,E\n1,2", "table-header", 1, "two columns for `e`"),
        (",u\n0.5,2", "table-header", 1, "has no name"),
        ("period\n1", "table-header", 1, "none of the expected"),
        ("e,u\n", "table-row", 1, "no rows"),
        ("e,u,,\n0,5,1,5", "table-row", 2, "decimal commas"),
        ('e,u\n1,"2\n3,4', "table-row", 2, "never closed"),
        ("e u\n1", "table-row", 2, "has 1 cell"),
        ("e,u\n1,2\n3", "table-number", 3, "no value for `u`"),
        ('e\n1\n""\n2', "table-number", 3, "no value for `e`"),
        ("e,u\n#N/A,1", "table-number", 2, "no value for `e`"),
        ("e\n1%", "table-number", 2, "0.01 for 1%"),
        ("e\n1_0", "table-number", 2, "not a finite number"),
        ("e\n1e999", "table-number", 2, "not a finite number"),
        ("e\n1,250", "table-number", 2, "decimals or thousands"),
        ("e;u\n1.250;1", "table-number", 2, "decimals or thousands"),
        ("e;u\n0,5;1\n1.250;1", "table-number", 3, "mix decimal marks"),
        ("period,e\n1,0\n5,0", "table-periods", 3, "`5` does not follow `1`"),
    ],
)
def test_refusal(text, code, line, words):
    with pytest.raises(Error) as caught:
        read(text)
    assert caught.value.code == code
    assert caught.value.diagnostics[0].location.line == line
    assert words in str(caught.value)


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1),
    st.sampled_from([",.", ";,", "\t."]),
)
def test_numbers_come_back_exactly(values, marks):
    rows = [f"{n}{marks[0]}{repr(value).replace('.', marks[1])}" for n, value in enumerate(values)]
    assert columns("\n".join([f"period{marks[0]}e", *rows])) == {"e": values}
