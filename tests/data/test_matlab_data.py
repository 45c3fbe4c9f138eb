"""Series from MAT-files and `.m` files."""

import io
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import dsgec
from dsgec.data import read_table
from dsgec.data.observations import read_observations
from dsgec.diagnostics.errors import InputError, LimitError
from dsgec.matlab import literals
from dsgec.syntax.files import Files

NAN = np.nan


def read(content, names=("y",), beside=(), **options):
    name = "d.m" if isinstance(content, str) else "d.mat"
    content = content.encode() if isinstance(content, str) else content
    files = Files({name: content, **dict(beside)}, sealed=True)
    return read_observations(Path(name), names, files=files, **options)


def refusal(content, **options):
    with pytest.raises(InputError) as failure:
        read(content, **options)
    return str(failure.value)


def saved(variables, **options):
    content = io.BytesIO()
    scipy.io.savemat(content, variables, **options)
    return content.getvalue()


def version_73(fill):
    content = io.BytesIO()
    with h5py.File(content, "w", userblock_size=512) as file:
        fill(file)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + content.getvalue()[128:]


def put(group, name, matrix, kind="double"):
    dataset = group.create_dataset(name, data=np.atleast_2d(matrix).T)
    dataset.attrs["MATLAB_class"] = np.bytes_(kind)
    return dataset


OCTAVE_TEXT = b"""# Created by Octave 7.3.0
# name: y
# type: matrix
# rows: 1
# columns: 3
 1 NA 3


# name: s
# type: scalar struct
# ndims: 2
 1 1
# length: 1
# name: y
# type: matrix
# rows: 2
# columns: 2
 7 8
 9 10


# name: INIT__
# type: sq_string
# elements: 1
# length: 6
1990Q4


"""


class TestSaved:
    @pytest.mark.parametrize(
        "options", [{"oned_as": "row"}, {"oned_as": "column", "do_compression": True}, {"format": "4"}]
    )
    def test_versions(self, options):
        table = read(saved({"y": [1, NAN, 3], "other": np.eye(2), "text": "a"}, **options))
        assert_array_equal(table.columns["y"], [1, NAN, 3])
        assert table.describe("y", 2) == "`y(3)`"

    @pytest.mark.parametrize("kind", [np.float32, np.int16, bool])
    def test_other_classes(self, kind):
        assert_array_equal(read(saved({"y": np.array([1, 0], kind)})).columns["y"], [1, 0])

    def test_version_73(self):
        def fill(file):
            put(file, "DATA__", [[1.0, 2], [3, 4], [5, 6]])
            put(file, "w", np.array([7, 8, 9], np.float32), "single")
            put(file, "INIT__", np.array(list(b"1990M12"), np.uint16), "char")
            hidden = file.create_group("#refs#")
            names = [put(hidden, name, np.uint16(ord(name)), "char").ref for name in "zy"]
            put(file, "NAMES__", np.array(names, h5py.ref_dtype), "cell")

        table = read(version_73(fill), ["y", "w"])
        assert_array_equal(table.columns["y"], [2, 4, 6])
        assert_array_equal(table.columns["w"], [7, 8, 9])
        assert table.labels == ("1990M12", "1991M1", "1991M2")

    def test_a_huge_array_is_past_the_limit(self):
        def fill(file):
            file.create_dataset("y", (10**6, 10**6), float, chunks=(9, 9)).attrs["MATLAB_class"] = "double"

        with pytest.raises(LimitError):
            read(version_73(fill))

    def test_octaves_hdf5(self):
        content = io.BytesIO()
        with h5py.File(content, "w") as file:
            file["y/type"] = np.bytes_("matrix")
            file["y/value"] = [[1.0, 2.0]]
        assert_array_equal(read(content.getvalue()).columns["y"], [1, 2])

    def test_octaves_text(self):
        table = read(OCTAVE_TEXT)
        assert_array_equal(table.columns["y"], [1, NAN, 3])
        assert table.labels == ("1990Q4", "1991Q1", "1991Q2")

    @pytest.mark.parametrize(
        ("variables", "words"),
        [
            ({"y": np.eye(2)}, "`y` is a 2x2 matrix"),
            ({"y": "text"}, "not a vector of numbers"),
            ({"y": np.ones((2, 2, 2))}, "not a vector of numbers"),
            ({"y": [1, np.inf]}, "`y(2)` is infinite"),
            ({"s": {"y": [1, 2]}}, "a field of the struct `s`"),
            ({"Y": [1, 2]}, "did you mean `Y` for `y`"),
            ({"y": [1, 2, 3], "year": [2003, 2002, 2001]}, "backwards"),
        ],
    )
    def test_refusals(self, variables, words):
        assert words in refusal(saved(variables))

    @pytest.mark.parametrize("end", [0, 100, 150, 700])
    def test_damage(self, end):
        assert "damaged" in refusal(version_73(lambda file: put(file, "y", [1.0, 2]))[:end])

    def test_an_unknown_series_among_shocks(self):
        files = Files({"d.mat": saved({"e": [1.0, 2], "eps_v": [1.0, 2]})}, sealed=True)
        with pytest.raises(InputError, match="did you mean `eps_u`"):
            read_table(Path("d.mat"), files, ["e", "eps_u"])


class TestScripts:
    @pytest.mark.parametrize(
        "script",
        [
            "y = [1 2 3];",
            "clear all; close all; clc\nx = [1 9 % it's first\n2 9\n3 9]; y = x(:, 1)'; % transposed",
            "# Octave's comment\ny = [1 ... one's\n% between\n2 3];\n%{\ny = 4;\n%{\n%}\ny = 5;\n%}",
            "s = '50% more'; y = diff(log(exp([0 1 3 6])));",
            "for t = 1:3\n y(t) = t;\nend\nfigure; plot(y); title('y'); draw_it(y);",
            "y = [1; 2; 3]; [trend, cycle] = my_filter(y); other = unknown(y);",
            "y = (1:3) + detrend([5 7 9]);",
            "x = detrend([1 0; 5 0; 3 0], 'linear'); y = x(:, 1) + [2; 0; 4];",
            "y = detrend([4 5 6], 0) + nanmean([1 NaN 3]);",
            "y = 1:3; return\ny = 4;",
            "load raw.dat; y = raw(:, 2);",
            "load b; y = x;",
            "load b.mat; y = s.y(1, 2) - [7 6 5];",
            "x = csvread('t.csv', 1, 1); y = x(:, 1);",
            "y = csvread('t.csv', 1, 1, [1 1 3 1]);",
            "y = dlmread('t.csv', ',', 'B2..B4');",
            "x = dlmread('raw.dat'); y = x(:, 2);",
        ],
    )
    def test_gives_one_two_three(self, script):
        beside = {
            "raw.dat": b" 0  1\n 0  2\n 0  3\n",
            "t.csv": b"date,y\nQ1,1\nQ2,2\nQ3,3\n",
            "b.mat": OCTAVE_TEXT if "s.y" in script else saved({"x": [1.0, 2, 3]}),
            "my_filter.m": b"",
        }
        assert_allclose(read(script, beside=beside).columns["y"], [1, 2, 3], rtol=1e-14)

    @pytest.mark.parametrize(
        ("line", "words"),
        [
            ("y = my_filter(y);", "`my_filter` is not a variable"),
            ("y = y + randn(1, 2);", "random"),
            ("eval('y = 3');", "`eval`"),
            ("other_script", "`other_script`"),
            ("global y; rescale(2);", "`rescale`"),
            ("make_data(2); y = csvread('t.csv');", "`make_data` is skipped"),
            ("y .*= 2;", "cannot carry out"),
            ("if unknown(1), y = 2 * y; end", "`unknown`"),
            ("if unknown(1), return; end, y = 3;", "`unknown`"),
            ("load absent", "cannot find"),
            ("y = csvread('absent.csv');", "cannot find"),
            ("csvwrite('t.csv', y); y = csvread('t.csv');", "`csvwrite` is skipped"),
            ("y = log(-y);", "`y(1)` is complex"),
            ("y = [1 2; 3];", "row 2 has 1, and the first has 2"),
            ("y = [" + "1 2\n" * 99 + "3];", "row 100 has 1, and the first has 2"),
        ],
        ids=lambda text: text[:30],
    )
    def test_refused_at_its_line(self, line, words):
        message = refusal(f"y = [1 2];\n{line}\n")
        assert message.startswith("d.m:2:")
        assert words in message

    def test_unequal_lengths(self):
        assert "`z` has 2 values, but `y` has 3" in refusal("y = [1 2 4]; z = diff(y);", names=["y", "z"])

    @pytest.mark.parametrize(
        ("start", "second"),
        [
            ("FREQ__ = 4; INIT__ = '1990Q4';", "1991Q1"),
            ("INIT__ = dates('1990m1');", "1990M2"),
            ("FREQ__ = 1; INIT__ = 1990;", "1991Y"),
            ("INIT__ = '1990-01-31';", "1990-02-01"),
        ],
    )
    def test_dates(self, start, second):
        assert read(f"{start} NAMES__ = {{'y'}}; TAGS__ = struct(); y = [1; 2];").labels[1] == second

    def test_dates_that_run_backwards_are_warned_of(self):
        warnings = []
        read("year = [2003 2002 2001]; y = [1 2 3];", warn=warnings.append)
        assert "backwards" in warnings[0].cause

    @settings(max_examples=120, derandomize=True, deadline=None)
    @given(
        st.lists(
            st.sampled_from(
                ["1", "2.", ".5", "3e-1", "1D2", "NaN", "-", "+", " ", " ", ",", ";", "\n", "...\n"]
            ),
            max_size=9,
        )
    )
    def test_a_long_matrix_is_read_as_a_short_one(self, pieces):
        def outcome(padding):
            try:
                table = read(f"x = [{''.join(pieces)}{padding}]; y = [size(x)'; x(:)];")
            except InputError:
                return "refused"
            return str(table.columns["y"].tolist())

        assert outcome(" " * 200) == outcome(" ")

    def test_a_long_matrix_is_one_token(self):
        text = "[" + "1.5, -2e3 ...\n NaN;\n" * 20 + "]"
        assert literals.long_matrix_at(text, 0) == text


def test_a_history_from_a_script(tmp_path):
    (tmp_path / "past.m").write_text("y = [8; 4];", encoding="utf-8")
    model = tmp_path / "m.mod"
    model.write_text(
        "var y; varexo e; model; y = 0.5*y(-1) + e; end; histval_file(datafile=past, first_obs=2);"
        "perfect_foresight_setup(periods=3); perfect_foresight_solver;",
        encoding="utf-8",
    )
    assert_allclose(dsgec.load(model).simulate()["y"], [2, 1, 0.5])


def test_the_folders_own_detrend_is_not_taken_for_matlabs():
    own = {"detrend.m": b"function y = detrend(x)\ny = x;\n"}
    assert "it calls detrend.m" in refusal("y = detrend([1 3 4]);", beside=own)
