"""Checks that a file's MATLAB lines read Dynare's numbers from `oo_`, `M_` and `info`, or are refused.

    python -m tests.sequences.readings --folder DIR [SITUATION ...]

Each situation is a file. At its end, every expression feeds two parameters: one with its size, and one with
a weighted sum of its entries. dsgec leaves NaN in a parameter whose value it refuses.
The status is 1 if a number differs for a reason that the docs do not list.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from tests.helpers import run_on
from tests.sequences.dynare import recorded
from tests.sequences.records import read_mat
from tests.sequences.situations import EXPRESSIONS, LISTED, SITUATIONS

NOT_READ = -1  # The size that stays if an expression raises an error.
READING = """\
try
value = {expression};
set_param_value('size_{number}', 1000*size(value, 1) + size(value, 2));
set_param_value('sum_{number}', sqrt(1:numel(value))*value(:));
end
"""


def reading_file(situation):
    numbers = range(len(EXPRESSIONS))
    names = [f"{kind}_{number}" for number in numbers for kind in ["size", "sum"]]
    lines = [f"parameters {' '.join(names)};", *(f"{name} = {NOT_READ};" for name in names)]
    readings = [READING.format(expression=EXPRESSIONS[number], number=number) for number in numbers]
    return "\n".join([*lines, situation, *readings])


def values_read(results_file):
    """Gives the size and the sum for each expression."""
    parameters = read_mat(results_file)["M_"]["params"].real.ravel()
    return parameters[: 2 * len(EXPRESSIONS)].reshape(-1, 2)


def verdict(expected, actual):
    if expected[0] == NOT_READ:
        return "not in Dynare"
    if np.isnan(actual[0]):
        return "refused"
    if np.allclose(actual, expected, rtol=1e-6, atol=1e-8, equal_nan=True):
        return "equal"
    return "different"


def compare(name, cache):
    """Prints each number that differs in this situation, and counts the verdicts."""
    text = reading_file(SITUATIONS[name])
    snapshots = recorded(text, cache)
    if (snapshots / "error.txt").exists():
        print(f"{name}: Dynare stops ({snapshots})")
        return Counter(different=1)
    dynare = values_read(max(snapshots.glob("snapshot_*.mat")))
    with tempfile.TemporaryDirectory() as folder:
        run = run_on(folder, text, "run", "--mat", "--no-plots")
        if run.exit_code:
            print(f"{name}: dsgec stops, with status {run.exit_code}")
            return Counter({"files refused": 1})
        dsgec = values_read(Path(folder, "out", "results.mat"))
    counts = Counter()
    for expression, expected, actual in zip(EXPRESSIONS, dynare, dsgec):
        outcome = verdict(expected, actual)
        if outcome == "different" and name in LISTED.get(expression, []):
            outcome = "listed"
        counts[outcome] += 1
        if outcome == "different":
            print(f"{name}: {expression} has {shown(*expected)} in Dynare, and {shown(*actual)} in dsgec")
    return counts


def shown(size, total):
    rows, columns = divmod(int(size), 1000)
    return f"size {rows}x{columns} and sum {total:.8g}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--folder", type=Path, required=True, help="where Dynare's snapshots are kept")
    parser.add_argument("situations", nargs="*", default=list(SITUATIONS))
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    counts = sum((compare(name, arguments.folder) for name in arguments.situations), Counter())
    print(f"\n{len(arguments.situations)} files:", ", ".join(f"{n} {what}" for what, n in counts.items()))
    return 1 if counts["different"] else 0


if __name__ == "__main__":
    sys.exit(main())
