"""The data of an estimation, from text and from Python's objects."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from dsgec.data.observations import find_data_file, find_values_file, read_observations
from dsgec.diagnostics import Location
from dsgec.diagnostics.errors import InputError
from dsgec.interpreter.data_window import Setting, select_rows
from dsgec.syntax.files import Files

NAN = np.nan


def read(source, **options):
    files = Files({"d.csv": source.encode()} if isinstance(source, str) else {}, sealed=True)
    return read_observations(
        Path("d.csv") if isinstance(source, str) else source, ["y", "z"], files=files, **options
    )


def refusal(source):
    with pytest.raises(InputError) as failure:
        read(source)
    return str(failure.value)


def warnings_of(source, **options):
    warnings = []
    read(source, warn=warnings.append, **options)
    return "\n".join(map(str, warnings))


def folder_of(*names):
    return Files(dict.fromkeys(names, b""), sealed=True)


class TestFinding:
    @pytest.mark.parametrize(
        ("name", "present", "found"),
        [
            ("d", ["d.mat"], "d.mat"),
            ("d", ["d.XLSX"], "d.XLSX"),
            ("d.csv", ["d.csv", "d.m"], "d.csv"),
            ("d.v2", ["d.v2.csv", "d.csv"], "d.v2.csv"),
            ("d", ["d.m", "d.dat"], "d.m"),
            ("d", ["d.txt"], "d.txt"),
            ("d.prn", ["d.prn"], "d.prn"),
            ("sub\\d", ["sub/d.m"], "sub/d.m"),
        ],
    )
    def test_finds(self, name, present, found):
        assert find_data_file(Path(), name, folder_of(*present), None) == Path(found)

    def test_several_are_refused(self):
        with pytest.raises(InputError, match=r"may be d\.m or d\.csv"):
            find_data_file(Path(), "d", folder_of("d.csv", "d.m"), None)

    @pytest.mark.parametrize("name", ["usdta", "usdata.xls", "USdata.mat"])
    def test_near_names_are_listed(self, name):
        with pytest.raises(InputError, match=r"did you mean 'usdata\.mat'"):
            find_data_file(Path(), name, folder_of("usdata.mat", "usdata.mod"), None)

    @pytest.mark.parametrize(
        ("present", "found", "said"),
        [
            (["d.m", "d.csv"], "d.csv", "means d.csv, and not d.m; Dynare would read d.m"),
            (["d.xlsx", "d.mat"], "d.mat", "means d.mat, and not d.xlsx"),
        ],
    )
    def test_a_file_of_values_is_one_of_several(self, present, found, said):
        warnings = []
        assert find_values_file(Path(), "d", folder_of(*present), None, warnings.append) == Path(found)
        assert warnings[0].cause.endswith(said)

    def test_a_file_of_values_may_have_any_suffix(self):
        assert find_values_file(Path(), "d.v2", folder_of("d.v2", "d.v2.csv"), None, print) == Path("d.v2")


class TestText:
    def test_rows_of_nan_count(self):
        table = read("y,z\nNaN,NaN\n1,NA\n#N/A,2\nNaN,NaN\n")
        assert_array_equal(table.columns["y"], [NAN, 1, NAN, NAN])

    def test_places(self):
        table = read("Title\n,y,z\n2001Q1,1,2\n2001Q2,3,4\n")
        assert table.name == "d.csv"
        assert table.labels == ("2001Q1", "2001Q2")
        assert table.describe("z", 1) == "line 4"
        assert table.locate("z", 1).column == 10

    @pytest.mark.parametrize(
        ("heading", "cells"),
        [
            ("note", "a 5% #REF! Inf"),
            ("T", "0.3 0.1 0.2 0.5"),
            ("T", "2000.5 2001.7 2010.1 2050"),
            ("index", "101.5 102.5 103.5 104.5"),
            ("year", "1990 1990 1991 1991"),
            ("quarter", "3 4 1 2"),
            ("quarter", "Q3 Q4 Q1 Q2"),
            ("", "1 5 a 2"),
        ],
    )
    def test_other_columns_are_ignored(self, heading, cells):
        rows = [f"{row},{cell},0" for row, cell in enumerate(cells.split())]
        assert_array_equal(read("\n".join([f"y,{heading},z", *rows])).columns["y"], [0, 1, 2, 3])

    @pytest.mark.parametrize(
        ("cells", "said"),
        [
            ("factors transform 3/1/1959 6/1/1959 9/1/1959 12/1/1959", "`factors` is not a period"),
            ("2001Q1 2001Q2 2001Q3 Mittelwert", "`Mittelwert` is not a period"),
            ("2001Q1 2001Q2 2001Q3 ", "this row has no period"),
            ("2001Q1 2001Q2 2002Q3", "there is a gap"),
            ("2001Q1 2001Q2 2001Q1 2001Q2", "it is there twice"),
        ],
    )
    @pytest.mark.parametrize("form", ["{cell},1,2", "1,2,{cell}", "{row},1,2,{cell}"])
    def test_dates_are_checked_under_any_heading_and_in_any_column(self, form, cells, said):
        header = form.replace("1,2", "y,z").format(row="", cell="sasdate")
        rows = [form.format(row=row, cell=cell) for row, cell in enumerate(cells.split(" "))]
        assert said in refusal("\n".join([header, *rows]))

    def test_the_date_of_a_vintage_is_no_period(self):
        assert read("y,z,vintage\n1,2,2020-01-30\n1,2,2020-01-30\n1,2,2020-04-29\n").labels == ()

    @pytest.mark.parametrize("text", ["GDP, real,y,z,w\n9,1,2,7\n9,3,4,7\n", "y\t\tz\n1\t2\n3\t4\n"])
    def test_a_header_that_is_longer_than_all_rows_is_refused(self, text):
        assert "but no row has more than" in refusal(text)

    def test_a_short_row_gives_a_warning(self):
        assert "d.csv:3:4: warning: this row has 2 cells for 3" in warnings_of("y,x,z\n1,9,2\n3,4\n")
        assert not warnings_of("date,y,z,\n2001Q1,1,2\n2001Q2\n2001Q3,1,\n")

    def test_the_same_dates_twice(self):
        assert read("date,y,date,z\n2001Q1,1,2001Q1,2\n2001Q2,1,2001Q2,2\n").rows == 2

    def test_two_columns_of_other_dates_are_refused(self):
        assert "two columns for `date`" in refusal("date,y,date,z\n2001Q1,1,2002Q1,2\n2001Q2,1,2002Q2,2\n")

    @pytest.mark.parametrize(
        ("heading", "cells"),
        [
            ("date", "2001-07-01|2001-04-01|2001-01-01"),
            ("", "2001Q3|2001Q2|2001Q1"),
            ("yq", "2001.5|2001.25|2001"),
            ("time", "2001.5|2001.25|2001"),
            ("t", "3|2|1"),
            ("year", "2002|2001|2001"),
            ("when", "Spring of 2002|Autumn of 2001|Spring of 2001"),
            ("when", "2001-09-05|2001-09-04|2001-08-31"),
        ],
    )
    def test_newest_first_is_refused(self, heading, cells):
        rows = [f"{cell},1,2" for cell in cells.split("|")]
        assert "oldest to the newest" in refusal("\n".join([f"{heading},y,z", *rows]))

    def test_a_gap_in_the_dates_is_refused(self):
        assert "there is a gap" in refusal("date,y,z\n2001Q1,1,2\n2001Q2,1,2\n2001Q4,1,2\n")

    def test_a_missing_series(self):
        message = refusal("y,Z1,w\n1,2,3\n")
        assert "there is no series `z` in d.csv" in message
        assert "the names there are `y`, `Z1` and `w`" in message

    def test_a_near_name(self):
        with pytest.raises(InputError, match="did you mean `inlf` for `infl`"):
            read_observations({"inlf": [1]}, ["infl"], files=Files())

    def test_another_case_is_warned_of(self):
        assert "`Y` is read as `y`, though their case differs [table-name-case]" in warnings_of("Y,z\n1,2\n")

    @pytest.mark.parametrize("cell", ["abc", "Inf", "#DIV/0!", "1e999"])
    def test_no_number(self, cell):
        assert refusal(f"y,z\n1,2\n3,{cell}\n5,6\n").startswith("d.csv:3:3")

    def test_an_empty_first_row_is_not_counted(self):
        assert read("y,z\n,\n1,2\n").rows == 1

    def test_an_empty_row_without_dates_is_ambiguous(self):
        assert "as Dynare does" in refusal("y,z\n1,2\n,\n3,4\n")

    def test_an_empty_row_between_dates_is_a_spacer(self):
        assert read(",y,z\n2001Q1,1,2\n,,\n2001Q2,3,4\n").rows == 2

    def test_a_blank_line_is_warned_of(self):
        assert "whereas Dynare counts it" in warnings_of("y,z\n1,2\n\n3,4\n")

    def test_double_spacing_is_not(self):
        assert warnings_of("y,z\n\n1,2\n\n3,4\n\n5,6\n") == ""

    def test_a_range_has_no_effect(self):
        assert "`xls_range` has no effect" in warnings_of("y,z\n1,2\n", cells="A1:B2")

    @settings(max_examples=30, derandomize=True, deadline=None)
    @given(st.lists(st.floats(allow_infinity=False), min_size=1, max_size=6), st.sampled_from(",;\t"))
    def test_numbers_come_back(self, values, delimiter):
        lines = ["y z", *(f"{value!r} 0.5" for value in values)]
        assert_array_equal(read("\n".join(lines).replace(" ", delimiter)).columns["y"], values)


class TestPython:
    def test_a_mapping(self):
        table = read({"y": (1, None, "2.5"), "z": np.array([[4], [5], [6]]), "other": object()})
        assert_array_equal(table.columns["y"], [1, NAN, 2.5])
        assert_array_equal(table.columns["z"], [4, 5, 6])
        assert table.name == "the data"
        assert table.locate("y", 0) is None
        assert table.describe("y", 2) == "`y[2]`"

    def test_the_numbers_are_copied(self):
        values = np.zeros(2)
        assert not np.shares_memory(read({"y": values, "z": values}).columns["y"], values)

    def test_masked_values_are_missing(self):
        assert_array_equal(read({"y": np.ma.array([1, 2], mask=[0, 1]), "z": [1, 2]}).columns["y"], [1, NAN])

    def test_a_structured_array(self):
        assert read(np.zeros(3, dtype=[("y", float), ("z", int)])).rows == 3

    @pytest.mark.parametrize(
        ("values", "words"),
        [
            ([1, 2, 3], "`z` has 2 values, but `y` has 3"),
            ([1, "x"], "`y[1]` is `x`"),
            ([1, np.inf], "`y[1]` is infinite"),
            ([1, 1j], "`y[1]` is complex"),
            (np.eye(2), "2x2 matrix"),
            ([[1], [1, 2]], "not a sequence"),
            (3.0, "not a sequence"),
            (None, "not a sequence"),
            ([], "is empty"),
            (np.array(["2001", "2002"], "datetime64[ns]"), "not a finite number"),
        ],
    )
    def test_bad_series(self, values, words):
        assert words in refusal({"y": values, "z": [1, 2]})

    def test_an_array_has_no_names(self):
        assert "does not name its series" in refusal(np.eye(2))


class TestFrames:
    @pytest.fixture
    def pd(self):
        return pytest.importorskip("pandas")

    @pytest.fixture(params=["periods", "days", "column", "two levels"])
    def frame(self, pd, request):
        frame = pd.DataFrame({"y": pd.array([1, None, 3, 4], "Int64"), "z": [0.5] * 4})
        if request.param == "periods":
            return frame.set_index(pd.period_range("2000Q4", periods=4, freq="Q"))
        if request.param == "two levels":
            return frame.set_index(pd.MultiIndex.from_arrays([[2000, 2001, 2001, 2001], [4, 1, 2, 3]]))
        days = pd.date_range("2000-10-01", periods=4, freq="QS")
        return frame.set_index(days) if request.param == "days" else frame.assign(when=days)

    def test_values(self, frame):
        assert_array_equal(read(frame).columns["y"], [1, NAN, 3, 4])

    def test_rows_by_date(self, frame):
        first = Setting("first_obs", "2001Q2", Location("m.mod"))
        assert select_rows(read(frame), {"first_obs": first}, 0, 0) == range(2, 4)

    def test_newest_first_is_refused(self, frame):
        assert "backwards" in refusal(frame[::-1])

    def test_row_numbers_say_nothing(self, pd):
        assert_array_equal(read(pd.DataFrame({"y": [1, 2, 3], "z": 0})[::-1]).columns["y"], [3, 2, 1])

    def test_series_must_be_aligned(self, pd):
        series = {"y": pd.Series([1, 2], [2000, 2001]), "z": pd.Series([1, 2], [2001, 2002])}
        assert "different indexes" in refusal(series)
