"""Which rows of a data file a command uses, and what it says of the wrong ones."""

import itertools

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import dsgec
from tests.helpers import read_json, run, run_on, warned

# Three periods are too few for `z` to settle, which does not matter to `y`.
pytestmark = pytest.mark.filterwarnings("ignore:.*the horizon is too short")

AR1 = "var y; varexo e;\nmodel; y = 0.5*y(-1) + e; end;\n"
AR2 = "var y z; varexo e;\nmodel; y = 0.5*y(-1) + 0.1*y(-2) + e; z = 0.5*z(+1) + y; end;\n"
SOLVE = "\nperfect_foresight_setup(periods=3); perfect_foresight_solver;"
RANDOM = "shocks; var e = 1; end; stoch_simul(order=1, irf=0);"
# Row n holds y = n and e = n / 100. Row 1 is 2000Q1.
TWELVE = ",y,z,e\n" + "".join(f"{2000 + n // 4}Q{n % 4 + 1},{n + 1},0,{(n + 1) / 100}\n" for n in range(12))


@pytest.fixture
def simulate(tmp_path):
    def simulate(text, data):
        (tmp_path / "d.csv").write_text(data, "utf-8")
        (tmp_path / "m.mod").write_text(text, "utf-8")
        return dsgec.load(tmp_path / "m.mod").simulate()

    return simulate


def from_row(first, with_shocks):
    """The path of y in AR2, if row `first` of TWELVE is the earliest lag."""
    y = [first, first + 1]
    for row in range(first + 2, first + 5):
        y.append(0.5 * y[-1] + 0.1 * y[-2] + (row / 100 if with_shocks else 0))
    return y[2:]


def combinations():
    """Yields options, and each first row that they imply."""
    starts = [("", None), ("first_obs=3", 3), ("first_obs=2000Q3", 3)]
    periods = [("", None), ("first_simulation_period=5", 3), ("first_simulation_period=2001Q3", 5)]
    ends = [("", None), ("last_obs=10", 10), ("last_obs=2002Q2", 10)]
    lengths = [("", None), ("nobs=8", 8), ("nobs=6", 6)]
    for chosen in itertools.product(starts, periods, ends, lengths):
        start, period, end, length = (value for _, value in chosen)
        implied = {start, period, end - length + 1 if end and length else None} - {None}
        yield "".join(f", {text}" for text, _ in chosen if text), implied or {1}


@pytest.mark.parametrize("command", ["initval_file", "histval_file"])
@pytest.mark.parametrize(("options", "implied"), list(combinations()))
def test_options_pick_one_first_row_or_are_refused(simulate, command, options, implied):
    text = f"{AR2}{command}(datafile='d.csv'{options});{SOLVE}"
    if len(implied) > 1:
        with pytest.raises(dsgec.InputError, match="disagrees with"):
            simulate(text, TWELVE)
    else:
        assert simulate(text, TWELVE)["y"] == approx(from_row(*implied, command == "initval_file"))


@pytest.mark.parametrize(
    ("options", "first"),
    [
        ("first_simulation_period=13", 11),
        ("first_simulation_period=2003Q1", 11),
        ("first_simulation_period=dates('2003Q1')", 11),
        ("first_obs='2000-07-01'", 3),
        ("last_obs=4, nobs=2", 3),
        ("last_obs=4", 1),
        ("last_simulation_period=2002Q1, nobs=6", 5),
        ("nobs=0", 1),
    ],
)
def test_history_rows(simulate, options, first):
    path = simulate(f"{AR2}histval_file(datafile='d.csv', {options});{SOLVE}", TWELVE)
    assert path["y"] == approx(from_row(first, with_shocks=False))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("first_obs=0", "needs 1 row before the start"),
        ("first_simulation_period=2000Q2", "needs 1 row before the start"),
        ("last_obs=4, nobs=6", "needs 2 rows before the start"),
        ("last_obs=2003Q1", "needs 1 row past the end"),
        ("nobs=14", "needs 2 rows past the end"),
        ("first_obs=5, last_obs=4", "ends the data before"),
        ("first_simulation_period=2003Q2", "select 1 row of the 12"),
        ("last_obs=9, last_simulation_period=9", "disagrees with"),
        ("first_obs=2001M1", "whose rows are quarters"),
        ("first_obs=soon", "is no date"),
    ],
)
def test_rows_that_are_not_there(simulate, options, message):
    with pytest.raises(dsgec.InputError, match=message):
        simulate(f"{AR2}histval_file(datafile='d.csv', {options});{SOLVE}", TWELVE)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("y\n10\n40\n", "first_obs=2Y"),
        ("year,y\n1999,10\n2000,40\n", "first_obs=2000Y"),
        ("year,y\n1999,10\n2000,40\n", "first_obs=2000"),
        ("year,y\n1999,10\n2000,40\n", "first_simulation_period=2001"),
        ("date,y\n36708,10\n36800,40\n", "first_simulation_period=2001Q1"),
        ("date,y\n2000Q3,\n2000Q4,40\n2001Q1,NA\n", "first_obs=2"),
    ],
)
def test_a_history_of_forty(simulate, data, options):
    assert simulate(f"{AR1}histval_file(datafile='d.csv', {options});{SOLVE}", data)["y"] == approx(
        [20, 10, 5]
    )


def test_a_forecast_starts_after_the_last_row(tmp_path):
    (tmp_path / "d.csv").write_text(",y\n2000Q2,20\n2000Q3,30\n2000Q4,40\n", "utf-8")
    history = "histval_file(datafile='d.csv', first_simulation_period=2001Q1);"
    run_on(tmp_path, AR2 + history + RANDOM + "forecast(periods=3);", "run", "--no-plots")
    assert read_json(tmp_path / "out/02_forecast/forecast.json")["mean"]["y"] == approx([23, 15.5, 10.05])


@pytest.mark.parametrize("missing", ["", "NaN", "NA", "#N/A", "."])
@pytest.mark.parametrize(
    "statements",
    [
        "initval_file(datafile='d.csv');" + SOLVE,
        "histval_file(datafile='d.csv', first_obs=2);" + SOLVE,
        "perfect_foresight_setup(periods=3, datafile='d.csv'); perfect_foresight_solver;",
    ],
)
def test_a_missing_value_is_shown_at_its_cell(simulate, statements, missing):
    data = f"date,y,e\n2001Q1,10,0\n2001Q2,{missing},0\n2001Q3,3,0\n2001Q4,4,0\n"
    with pytest.raises(dsgec.InputError, match=r"d.csv:3:8: error: this row has no value for `y`"):
        simulate(AR1 + statements, data)


def test_a_missing_shock_is_not_taken_for_zero_in_the_steady_state(tmp_path):
    (tmp_path / "d.csv").write_text("y,e\n1,\n", "utf-8")
    result = run_on(tmp_path, AR1 + "initval_file(datafile='d.csv'); steady;", "steady")
    assert "d.csv:2:3: error: this row has no value for `e`" in result.stderr


def test_a_missing_column_is_shown_at_the_header(simulate):
    with pytest.raises(dsgec.InputError, match=r"d.csv:1:1: error: the file has no column for `y`"):
        simulate(f"{AR1}histval_file(datafile='d.csv');{SOLVE}", "e\n1\n")


def test_a_history_holds_although_the_paths_are_read_after_it(simulate):
    text = (
        AR1
        + "histval; y(0) = 8; end; perfect_foresight_setup(periods=3, datafile='d.csv'); perfect_foresight_solver;"
    )
    assert simulate(text, "y,e\n" + "1,0\n" * 4)["y"] == approx([4, 2, 1])


@pytest.mark.parametrize("command", ["initval_file", "histval_file"])
class TestLoggedVariable:
    MODEL = "var(log) y; varexo e; model; log(y) = 0.5*log(y(-1)) + e; end; initval; y = 1; end;"

    def test_is_read_in_levels(self, simulate, command):
        path = simulate(f"{self.MODEL}{command}(datafile='d.csv');{SOLVE}", "y,e\n256,0\n" + "1,0\n" * 3)
        assert path["y"] == approx([16, 4, 2])

    def test_must_be_positive(self, simulate, command):
        with pytest.raises(dsgec.InputError, match=r"d.csv:2:1: .* must be positive"):
            simulate(f"{self.MODEL}{command}(datafile='d.csv');{SOLVE}", "y,e\n-1,0\n" + "1,0\n" * 3)


@pytest.mark.parametrize(("heading", "first", "warnings"), [("period", -1, 1), ("period", 0, 0), ("", -1, 0)])
def test_labels_that_disagree_with_the_lags_are_warned_of(simulate, heading, first, warnings):
    with warned() as diagnostics:
        simulate(f"{AR1}histval_file(datafile='d.csv');{SOLVE}", f"{heading},y\n{first},1\n{first + 1},2\n")
    assert [each.code for each in diagnostics].count("table-first-period") == warnings


def with_shocks(folder, data):
    (folder / "e.csv").write_text(data, "utf-8")
    return run_on(folder, AR1 + RANDOM, "simulate", "--shocks", folder / "e.csv")


@pytest.mark.parametrize(
    "labels", ["period 0 1", "t -1 0", "period 2 3", "period 2.0 3.0", "period 1001 1002", "index 5 6"]
)
def test_shocks_must_start_in_period_one(tmp_path, labels):
    heading, first, second = labels.split()
    result = with_shocks(tmp_path, f"{heading},e\n{first},1\n{second},0\n")
    assert "e.csv:2:1: error: the periods start at" in result.stderr


@pytest.mark.parametrize("labels", [",0,1", "index,0,1", "period,1,2", "year,2001,2002", "date,36892,36982"])
def test_shocks_may_have_an_index_or_dates(tmp_path, labels):
    heading, first, second = labels.split(",")
    with_shocks(tmp_path, f"{heading},e\n{first},1\n{second},0\n")
    assert np.array(pd.read_csv(tmp_path / "out/simulation.csv")["y"]) == approx([1, 0.5])


def test_an_empty_row_of_shocks_is_warned_of(tmp_path):
    assert "e.csv:3:1: warning: this empty row is skipped" in with_shocks(tmp_path, "e\n1\n\n2\n").stderr


PERSISTENT = "var y; varexo e; parameters rho;\nmodel; y = rho*y(-1) + e; end;\n"


def test_the_points_of_a_filtered_frame(tmp_path):
    pd.DataFrame({"rho": [0.2, 0.5, 0.7]}, index=[0, 7, 3]).to_csv(tmp_path / "p.csv")
    (tmp_path / "m.mod").write_text(PERSISTENT + "rho = 0.5;" + RANDOM, "utf-8")
    run("sweep", tmp_path / "m.mod", "--points", tmp_path / "p.csv", "--out", tmp_path / "out")
    assert list(pd.read_csv(tmp_path / "out/sweep.csv")["rho"]) == [0.2, 0.5, 0.7]


def test_values_load_as_a_spreadsheet_saves_them(tmp_path):
    (tmp_path / "v.csv").write_text("name;value\r\nrho;0,25\r\n", "utf-16")
    (tmp_path / "m.mod").write_text(PERSISTENT + "load_params_and_steady_state('v.csv');", "utf-8")
    assert dsgec.load(tmp_path / "m.mod").parameters["rho"] == 0.25
