"""Runs a file in Dynare 5.3, and keeps a snapshot of its state after every command."""

import hashlib
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

SNAPSHOT_FUNCTION = Path(__file__).with_name("take_snapshot.m")
COMMAND = re.compile(
    r"(steady|check|resid|stoch_simul|forecast|perfect_foresight_solver|simul|extended_path)\b"
)
SETTINGS = [
    "options_.solve_tolf = 1e-11;",
    "options_.solve_tolx = 1e-11;",
    "options_.dynatol.f = 2e-8;",  # Its Newton method takes no step once the residuals are below 1.5e-8.
    "options_.dynatol.x = 1e-10;",
    "options_.replic = 1;",  # Random responses are slow, and only their lengths are compared.
]
# Dynare's driver starts with `clear all`, so the last snapshot is taken whether or not it fails.
SCRIPT = """
try
  dynare model nograph nolog
catch failure
  file = fopen('error.txt', 'w');
  fputs(file, failure.message);
  fclose(file);
end
take_snapshot('end', 0)
"""


@dataclass(frozen=True)
class Patch:
    """MATLAB lines to run before and after commands, by keyword, in files that match the pattern."""

    pattern: str
    before: dict[str, str] = field(default_factory=dict)
    after: dict[str, str] = field(default_factory=dict)


def with_snapshots(text, patches):
    lines = list(SETTINGS)
    for number, line in enumerate(text.splitlines(), start=1):
        keyword = re.match(r"\w*", line)[0]
        lines += [patch.before[keyword] for patch in patches if keyword in patch.before]
        lines.append(line)
        lines += [patch.after[keyword] for patch in patches if keyword in patch.after]
        if COMMAND.match(line):
            lines.append(f"take_snapshot('{keyword}', {number});")
    return "\n".join(lines) + "\n"


def recorded(text, cache, patches=()):
    """Gives the folder with this file's snapshots, and runs Dynare only if the cache lacks it.

    The folder also has Octave's `output.txt`, and `error.txt` if the run failed.
    """
    source = with_snapshots(text, patches)
    inputs = source + SCRIPT + SNAPSHOT_FUNCTION.read_text(encoding="utf-8")
    folder = Path(cache, hashlib.sha256(inputs.encode()).hexdigest()[:16])
    if not folder.exists():
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            work = Path(scratch, "work")
            work.mkdir()
            run_dynare(source, work)
            work.rename(folder)
    return folder


def run_dynare(source, folder):
    """Starts an Octave for this file alone, so that no file can see another's leftovers."""
    (folder / "model.mod").write_text(source, encoding="utf-8")
    shutil.copy(SNAPSHOT_FUNCTION, folder)
    with (folder / "output.txt").open("wb") as output:
        subprocess.run(
            ["octave-cli", "--eval", SCRIPT],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            timeout=300,
            check=False,
        )
