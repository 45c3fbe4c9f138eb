"""Runs a file in dsgec, and lists how its record differs from Dynare's."""

import tempfile
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from tests.helpers import run_on
from tests.sequences.records import dsgec_record

RELATIVE_TOLERANCE = 1e-6
ABSOLUTE_TOLERANCE = 1e-9
# Dynare adds 1e-14 to each shock's variance, which gives a shock without one a tiny share.
# Its solver for bounds, and the extended path's tiny shocks, leave small errors in paths.
ABSOLUTE_TOLERANCES = {
    "decomposition": 1e-5,
    "oo_.variance_decomposition": 1e-5,
    "path": 1e-7,
    "oo_.endo_simul": 1e-7,
}


@dataclass(frozen=True)
class Difference:
    kind: str
    detail: str


def differences(text, dynare):
    """Compares dsgec with Dynare's record.

    If the file reads a stale result, dsgec may agree until it refuses that one. It then runs again with
    Dynare's value written out, so that the rest of the file is compared too.
    """
    lines = text.splitlines()
    in_run = differences_of_run(text, dynare)
    for reading in dynare["stale_readings"]:
        if is_refusal(in_run, reading):
            lines[reading["line"] - 1] = reading["written_out"]
            in_run = differences_of_run("\n".join(lines) + "\n", dynare)
    return in_run


def is_refusal(in_run, reading):
    message = f"dsgec does not have `{reading['field']}` here"
    return any(each.detail.startswith(f"{reading['line']}:") and message in each.detail for each in in_run)


def differences_of_run(text, dynare):
    """Compares dsgec's run of `text` with Dynare's record.

    It stops at the first value that differs in a command, since whatever follows may be a consequence.
    """
    with tempfile.TemporaryDirectory() as folder:
        run = run_on(folder, text, "run", "--mat", "--no-plots")
        dsgec = dsgec_record(Path(folder, "out"), run.exit_code)
    errors = [
        line.partition("model.mod:")[2] or line for line in run.stderr.splitlines() if "error: " in line
    ]
    dsgec_stops = Difference(f"dsgec stops first, with status {run.exit_code}", " ".join(errors))
    dynare_stops = Difference("Dynare stops first", "see its error.txt")

    for expected, actual in zip_longest(dynare["commands"], dsgec["commands"]):
        if actual is None and not dsgec["ended"]:
            return [dsgec_stops]
        if expected is None and not dynare["ended"]:
            return [dynare_stops]
        if place(expected) != place(actual):
            detail = f"Dynare has {place(expected)}, and dsgec {place(actual)}"
            return [Difference("another command has results", detail)]
        if in_command := compare_values(expected["values"], actual["values"], expected["command"]):
            first = in_command[0]
            return [Difference(first.kind, f"line {expected['line']}: {first.detail}")]
    if dynare["ended"] != dsgec["ended"]:
        return [dsgec_stops if dynare["ended"] else dynare_stops]
    return repeated_samples(dsgec) + compare_final(dynare["final"], dsgec["final"])


def compare_final(expected, actual):
    """Checks that `results.mat` has Dynare's fields. Further ones do no harm to a user's script."""
    actual = {name: value for name, value in actual.items() if name in expected}
    return compare_values(expected, actual, "results.mat")


def place(command):
    return f"{command['command']} at line {command['line']}" if command else "nothing more"


def compare_values(expected, actual, where):
    """Gives one difference of each kind."""
    by_kind = {}
    for name in expected | actual:
        if problem := mismatch(name, expected.get(name), actual.get(name)):
            kind = f"{where}: {name.split('/')[0]} {problem}"
            detail = (
                f"{name} is {shown(expected.get(name))} in Dynare, and {shown(actual.get(name))} in dsgec"
            )
            by_kind.setdefault(kind, Difference(kind, detail))
    return list(by_kind.values())


def mismatch(name, expected, actual):
    """Says in what way two values differ, if they do."""
    if actual is None:
        return "only in Dynare"
    if expected is None:
        return "only in dsgec"
    is_random = isinstance(expected, dict)
    shape = tuple(expected["shape"]) if is_random else np.shape(expected)
    if np.shape(actual) != shape:
        return "of another size"
    if is_random:
        return None
    tolerance = ABSOLUTE_TOLERANCES.get(name.split("/")[0], ABSOLUTE_TOLERANCE)
    if not np.allclose(actual, expected, rtol=RELATIVE_TOLERANCE, atol=tolerance, equal_nan=True):
        return "with other numbers"
    return None


def shown(value):
    if value is None:
        return "absent"
    if isinstance(value, dict):
        return f"random, of shape {tuple(value['shape'])}"
    start = ", ".join(f"{number:.7g}" for number in np.ravel(value)[:8])
    return f"[{start}] of shape {np.shape(value)}"


def repeated_samples(dsgec):
    """Finds simulations that share their draws, which Dynare's never do.

    The same draws give almost the same changes in x, whatever the parameters. Independent ones, over
    100 periods, have a correlation of about 0.1.
    """
    earlier = []
    for command in dsgec["commands"]:
        if "sample" in command["values"]:
            changes = np.diff(command["values"]["sample"][0])[10:110]
            if any(np.corrcoef(changes, other)[0, 1] > 0.7 for other in earlier):
                return [Difference("stoch_simul: draws repeated", f"line {command['line']}")]
            earlier.append(changes)
    return []
