"""What tests of the whole product share."""

import json
import os
import warnings
from contextlib import contextmanager
from pathlib import Path

import pytest
from click.testing import CliRunner

import dsgec
from dsgec import resources
from dsgec.cli import cli

# x is an AR(1) around 2, and y = x / (1 - beta * rho) in deviations.
SMALL = """\
var x y;
varexo e;
parameters rho beta;
rho = 0.5;
beta = 0.9;
model;
  x = 2 * (1 - rho) + rho * x(-1) + e;
  y = beta * y(+1) + x;
end;
shocks;
  var e; stderr 0.1;
end;
stoch_simul(order = 1, irf = 8);
"""


def samples(count):
    """Gives the seeds for so many random cases, times `DSGEC_SAMPLES`."""
    return range(count * int(os.environ.get("DSGEC_SAMPLES", "1")))


def bundled(name):
    return resources.folder("models") / f"{name}.mod"


def edited(text, *pairs):
    """The text with each old part, which must be there once, replaced by the new one after it."""
    for old, new in zip(pairs[::2], pairs[1::2]):
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def run(*arguments):
    """Calls the command line in this process. The result has `exit_code`, `stdout` and `stderr`."""
    return CliRunner().invoke(
        cli, list(map(str, arguments)), env={"DSGEC_DEBUG": "1"}, catch_exceptions=False
    )


def run_on(folder, text, command, *flags):
    """Saves `text` as model.mod in `folder`, and sends results to its `out`."""
    path = Path(folder, "model.mod")
    path.write_text(text, encoding="utf-8")
    out = (
        ["--out", Path(folder, "out")]
        if command in ("solve", "simulate", "run", "steady", "estimate")
        else []
    )
    return run(command, path, *out, *flags)


def read_json(path):
    return json.loads(Path(path).read_bytes())


def failure(text, action="solve"):
    """The error that this model gives."""
    with pytest.raises(dsgec.Error) as caught, warned():
        getattr(dsgec.loads(text), action)()
    return caught.value


@contextmanager
def warned():
    """Yields a list that holds, after the block, the diagnostics that dsgec warned of."""
    diagnostics = []
    with warnings.catch_warnings(record=True) as records:
        warnings.simplefilter("always")
        try:
            yield diagnostics
        finally:
            diagnostics += [
                record.message.args[0] for record in records if record.category is dsgec.ModelWarning
            ]
