"""Tables as pandas, R, MATLAB, spreadsheets and people save them."""

import datetime
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsgec.data import read_table
from dsgec.data.pairs import read_pairs
from dsgec.diagnostics import Error, Location
from dsgec.syntax.files import Files
from dsgec.syntax.source import TextFile

CLEAN = {"e": [0.5, 2, 3], "u": [-1, 0, 4]}
BODY = "0.5,-1\n2,0\n3,4\n"
DATED = "2000Q3,0.5,-1\n2000Q4,2,0\n2001Q1,3,4\n"
AT = Location("model.mod")


def read(text, names=("e", "u"), **options):
    return read_table(Path("t.csv"), Files({"t.csv": text.encode()}, sealed=True), names, **options)


def columns(text, **options):
    return {name: column.tolist() for name, column in read(text, **options).columns.items()}


def refusal(text, **options):
    with pytest.raises(Error) as caught:
        read(text, **options)
    return caught.value.diagnostics[0]


def labelled(labels, heading="date"):
    return f"{heading};e\n" + "".join(f"{label};0\n" for label in labels)


@pytest.mark.parametrize("unknown", ["refuse", "ignore"])
@pytest.mark.parametrize(
    "text",
    [
        '"e" "u"\n"1" 0.5 -1\n"2" 2 0\n"3" 3 4\n',
        '"e","u"\n"4",0.5,-1\n"5",2,0\n"6",3,4\n',
        '"period" "e" "u"\n"1" 1 0.5 -1\n"2" 2 2 0\n"3" 3 3 4\n',
        '"";"X";"e";"u"\n"1";1;0,5;-1\n"2";2;2;0\n"3";3;3;4\n',
        "     e  u\n0  0.5 -1\n1  2.0  0\n2  3.0  4\n",
        "e,u\n" + DATED,
        ",Unnamed: 0.1,e,u\n0,0,0.5,-1\n1,1,2,0\n2,2,3,4\n",
        ",e,u\n2000.5,0.5,-1\n2000.75,2,0\n2001,3,4\n",
        ",e,u\ndate,,\n" + DATED,
        "yearqtr,e,u\n" + DATED,
        "Jahr,Quartal,e,u\n2000,Q3,0.5,-1\n,Q4,2,0\n2001,Q1,3,4\n",
        "year,period,e,u\n2000,1,0.5,-1\n2000,2,2,0\n2000,3,3,4\n",
        "e,u,Remarks\n0.5,-1,checked\n2,0,\n3,4,new in 2001\n",
        "date,e,u\n,Technology,Demand\n-,-,-\n" + DATED,
        "e,u\n%,(2010=100)\n" + BODY,
        "e,u\npercent,bn USD\n" + BODY,
        "date,e,u\n" + DATED + "Total,5.5,3\nMean,1.83,1\n",
        "name,e,u\na,0.5,-1\nb,2,0\nc,3,4\nTotal,5.5,3\n",
        "date,e,u\n" + DATED + ",,\nSource: BEA, 2024\nRevised\n",
        "e,u\n" + BODY + '* Provisional, see the "notes\n',
        "e,u\n" + BODY + "Own calculations,\n",
        "```csv\ne,u\n" + BODY + "```\n",
        "| e | u |\n|---|---|\n| 0.5 | -1 |\n| 2 | 0 |\n| 3 | 4 |\n",
        "% e u\n0.5 -1\n% a remark\n2 0\n3 4\n",
    ],
)
def test_a_saved_form_gives_the_clean_table(text, unknown):
    assert columns(text, unknown=unknown) == CLEAN


@pytest.mark.parametrize("delimiter", [" ", ","])
def test_r_row_names_beside_one_column(delimiter):
    assert columns(f'"e"\n"1"{delimiter}5\n"2"{delimiter}7\n') == {"e": [5, 7]}


def test_a_footer_below_one_column():
    assert columns("e\n5\n7\nSource: own work\n") == {"e": [5, 7]}


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("e\n1\nabout 5\n", (3, 1), "not a finite number"),
        ("e\n1\nnot available\n", (3, 1), "not a finite number"),
        ("e\nO\n1\n", (2, 1), "not a finite number"),
        ("e,u\n1,2\nno data,no data\n", (3, 1), "not a finite number"),
        ("e,u\n1,2\nInf,Inf\n", (3, 1), "not a finite number"),
        ("e,u\n1,2\nSource: BEA,\n3,4\n", (3, 1), "if this row is a remark"),
        ("e,u\n-,-\n1,2\n", (2, 1), "if this row gives units"),
        ("name,e,u\nlow case,1,2\nhigh case,,\n", (3, 11), "no value for `e`"),
        ("name,e\nlow case,1\nhigh case,#DIV/0!\n", (3, 11), "a spreadsheet's error"),
        ("period,e,u\n1,1,\n", (2, 5), "no value for `u`"),
        ("period,e,u\n1,1\n", (2, 4), "no value for `u`"),
        ("e,u\n1,(0.5)\n", (2, 3), "write -0.5"),
        ("e,u\n1,0.5-\n", (2, 3), "write -0.5"),
        ("e,u\n1,5,2\n2,5,3\n3,5,1\n", (2, 5), "decimal commas"),
        ("date,e,u\n2000Q1,1,5,2\n2000Q2,2,5,3\n", (2, 12), "decimal commas"),
        ("e,other\n1,2\n", (1, 3), "unknown column"),
        ("e,x\n1,0\n2,1\n", (1, 3), "unknown column"),
        ("period,1,2,3\ne,0,1,0\nu,0,0,0\n", (2, 1), "transpose"),
        ("period,e\n1,0\n2,0\n,0\n", (4, 1), "this row has no period"),
        ("period,e\n1,0\n2,0\nsoon,0\n", (4, 1), "not a period like those above"),
        ("period,e\n1,0\n2,0\n2,0\n", (4, 1), "there twice"),
        ("period,e\n1,0\n3,0\n2,0\n", (3, 1), "out of order"),
        ("period,e\nt1,0\nt2,0\nt4,0\n", (4, 1), "there is a gap"),
        ("period,e\nt,0\nt+1,0\nt+4,0\n", (4, 1), "there is a gap"),
        ("period,e\n2000-2004,0\n2005-2009,0\n2015-2019,0\n", (4, 1), "there is a gap"),
        ("period,e\n2000-2004,0\n2010-2014,0\n", (3, 1), "there is a gap"),
        ("period,e\nFY2000,0\nFY2005,0\nFY2001,0\n", (3, 1), "does not follow"),
        ("period,e\n1:4,0\n5:8,0\n", (3, 1), "there is a gap"),
        ("quarter,e\nQ1,0\nQ2,0\nQ4,0\n", (4, 1), "there is a gap"),
        ("date,e\n2000Q3,0\n2000Q4,0\n2000Q5,0\n", (4, 1), "not a period like those above"),
        (",when,e\n0,2001Q1,0\n1,2000Q4,0\n", (3, 3), "backwards"),
        ("e,u,when\n0,0,2001Q1\n0,0,2000Q4\n", (3, 5), "backwards"),
        ("Jahr,e\n2001,0\n2000,0\n", (3, 1), "backwards"),
    ],
)
class TestRefusal:
    def test_names_the_cause(self, text, place, words):
        assert words in str(refusal(text))

    def test_points_at_the_cell(self, text, place, words):
        at = refusal(text).location
        assert (at.line, at.column) == place


def test_quarters_without_years_may_start_again():
    assert columns("quarter,e\nQ3,1\nQ4,2\nQ1,3\n") == {"e": [1, 2, 3]}


@pytest.mark.parametrize(
    "labels", [("2000-2004", "2005-2009", "2010-2012"), ("2020_09", "2020_12", "2021_03")]
)
def test_labels_with_a_year_may_take_equal_steps(labels):
    assert columns("period,e\n{},1\n{},2\n{},3\n".format(*labels)) == {"e": [1, 2, 3]}


def test_values_with_units_are_no_remarks():
    assert "unknown column `monetary`" in str(refusal("e,monetary\n0,25 basis points\n0,\n"))


def test_numbers_under_a_heading_for_remarks_are_refused():
    assert "unknown column `source`" in str(refusal("e,source\n0,1e-2\n0,2e-2\n"))


def test_a_remark_may_start_with_a_number():
    assert columns("e,comment\n1,25bp cut\n2,-\n") == {"e": [1, 2]}


def test_a_spoilt_first_row_is_not_taken_for_units():
    assert "a spreadsheet's error" in str(refusal("other,e\n#DIV/0!,#DIV/0!\n1,2\n", unknown="ignore"))


def test_dates_that_are_remarks_do_not_label_the_rows():
    text = "vintage,e,released\n2020-01-01,1,2001-02-15\n2020-01-01,2,2001-04-28\n2020-01-01,3,2001-08-02\n"
    assert columns(text) == {"e": [1, 2, 3]}


@pytest.mark.parametrize("text", ["e,u\n1,2\n,\n3,4\n", "e\n1\n\n3\n", "e,u\n1,2\n,\n3,4\n,\n\n"])
def test_an_empty_row_that_could_be_a_period_is_skipped_with_a_warning(text):
    warnings = []
    read(text, warn=warnings.append)
    assert [(diagnostic.code, diagnostic.location.line) for diagnostic in warnings] == [
        ("table-empty-row", 3)
    ]


@pytest.mark.parametrize("text", ["e,u\n1,2\n\n3,4\n", "t,e\n1,2\n,\n2,4\n", "e\n1\n3\n\n\n"])
def test_other_empty_rows_need_no_warning(text):
    warnings = []
    read(text, warn=warnings.append)
    assert warnings == []


@pytest.mark.parametrize(
    "text",
    [
        ",e,u\n7,0.5,-1\n0,2,0\n7,3,4\n",
        "Unnamed: 0,e,u\n9,0.5,-1\n3,2,0\n1,3,4\n",
        "case,e,u\nlow,0.5,-1\nmedian,2,0\nmax,3,4\n",
        "draw,e,u\n1,0.5,-1\n,,\n2,2,0\n3,3,4\n",
    ],
)
def test_rows_that_are_no_periods_come_in_any_order(text):
    assert columns(text, by_period=False) == CLEAN


def _quarter(day):
    return (day.month + 2) // 3


def _spreadsheet_day(day):
    return (day - datetime.date(1899, 12, 30)).days


def _formatted(form):
    return lambda day: day.strftime(form).replace("?", str(_quarter(day)))


GERMAN = ["Jan", "Feb", "Mär", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez"]
DAY_SPELLINGS = [
    *map(_formatted, ["%Y-%m-%d", "%Y-%m-%d 00:00:00", "%Y-%m-%dT00:00:00Z", "%Y/%m/%d", "%Y%m%d", "%Y%m"]),
    *map(_formatted, ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y", "%m/%d/%Y 12:00 AM", "%Y-%m", "%m/%Y"]),
    *map(_formatted, ["%d-%b-%Y", "%d %B %Y", "%B %d, %Y", "%d%b%Y", "%b-%y", "%b %Y", "%Y %b"]),
    lambda day: f"{GERMAN[day.month - 1]} {day.year}",
    lambda day: str(_spreadsheet_day(day)),
    lambda day: f"{_spreadsheet_day(day)},00",
    lambda day: str(day.toordinal() + 366),
]
QUARTER_SPELLINGS = [
    *map(_formatted, ["%YQ?", "%Yq?", "%Y Q?", "%Y-Q?", "Q? %Y", "Q?-%y", "?Q%Y", "%yQ?", "%Y T?"]),
    *map(_formatted, ["%Y:?", "%Y:0?", "%Y.?", "%Y?"]),
    lambda day: f"{day.year}:{['I', 'II', 'III', 'IV'][_quarter(day) - 1]}",
    lambda day: str(day.year + (_quarter(day) - 1) / 4),
]
MONTH_SPELLINGS = [_formatted("%YM%m"), lambda day: f"{day.year + (day.month - 1) / 12:.3f}"]


def _days(frequency, first, size, at_end):
    periods = pd.period_range(first, periods=size, freq=frequency)
    return [(period.end_time if at_end else period.start_time).date() for period in periods]


@pytest.mark.parametrize("spell", DAY_SPELLINGS + QUARTER_SPELLINGS)
@given(
    first=st.dates(datetime.date(1950, 1, 1), datetime.date(2030, 1, 1)),
    ahead=st.integers(-3, 12),
    at_end=st.booleans(),
)
def test_a_quarter_is_found_in_any_spelling(spell, first, ahead, at_end):
    periods = read(labelled(map(spell, _days("Q", first, 6, at_end)))).periods
    assert periods.row_of(str(pd.Period(first, "Q") + ahead), AT) == ahead


@pytest.mark.parametrize("spell", DAY_SPELLINGS + MONTH_SPELLINGS)
def test_a_month_is_found_in_any_spelling(spell):
    periods = read(labelled(map(spell, _days("M", "1999-11", 6, at_end=False)))).periods
    assert periods.row_of("2000M2", AT) == 3


@pytest.mark.parametrize("spell", DAY_SPELLINGS + QUARTER_SPELLINGS)
@pytest.mark.parametrize("order", [(0, 1, 2, 4, 5), (5, 4, 3, 2, 1, 0), (0, 1, 1, 2), (0, 2, 1, 3)])
def test_disorder_is_refused_in_any_spelling(spell, order):
    days = _days("Q", "1999-07", 6, at_end=False)
    assert refusal(labelled(spell(days[row]) for row in order)).code == "table-periods"


def test_a_year_is_found_among_days():
    assert read(labelled(["31/12/1999", "31/12/2000"])).periods.row_of("2001Y", AT) == 2


def test_a_date_that_two_spellings_place_differently_is_refused():
    with pytest.raises(Error, match="`01/10/2000` can be read as more than one date"):
        read(labelled(["01/10/2000"])).periods.row_of("2001Q1", AT)


def test_dates_are_found_beside_a_count_of_periods():
    assert read("period,date,e\n1,2000Q4,0\n2,2001Q1,0\n").periods.row_of("2001Q2", AT) == 2


def test_months_in_an_unknown_language_are_free_text():
    assert read(labelled(["mar 2001", "kwi 2001", "maj 2001"])).rows == 3


def pairs(text):
    return read_pairs(TextFile("v.txt", text), ["rho", "mu", "x"])


@pytest.mark.parametrize(
    "text",
    [
        "rho 0.25\nmu -1500\n",
        "rho\t0,25\nmu\t-1,5D3\n",
        "rho = 0.25; % persistence\n// the mean\nmu = -1500;\n",
        "name,value\nrho,0.25\nmu,-1500\n",
        ",0\nrho,0.25\nmu,-1500\n",
        ",name,value\n0,rho,0.25\n1,mu,-1500\n",
        '"","x"\n"rho",0.25\n"mu",-1500\n',
        "Baseline calibration;\n;\nrho;0,25;\nmu;-1.500,0;\nSource: own work\n",
        "rho    0.25\nmu    -1500\ndtype: float64\n",
        "```\nrho: 0.25\nmu: -1500\n```\n",
    ],
)
def test_names_and_values_in_any_form(text):
    assert pairs(text) == {"rho": 0.25, "mu": -1500}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("rho\nmu 1\n", "v.txt:1:1: error: this is not a name and a value"),
        ("mu 1\nrho,0,25\n", "v.txt:2:1: error: this is not a name and a value"),
        ("mu 1\nrhoo 1 2\n", "v.txt:2:1: error: this is not a name and a value"),
        ("mu 1\nand then some\nrho 2\n", "v.txt:2:1: error: this is not a name and a value"),
        ("mu 1\nrho 5%\n", "v.txt:2:5: error: `5%`"),
        ("mu 1,500\n", "decimals or thousands"),
    ],
)
def test_a_spoilt_list_of_values_is_refused(text, message):
    with pytest.raises(Error, match=message):
        pairs(text)
