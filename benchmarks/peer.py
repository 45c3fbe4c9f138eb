"""What the comparisons with Dynare share."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

COUNTRIES = Path(__file__).resolve().parent / "countries.mod"
DSGEC = [sys.executable, "-m", "dsgec"]


class Run(NamedTuple):
    seconds: float
    mebibytes: float  # The peak, or NaN where the system does not report it.
    output: str


def first_job(file: Path) -> str:
    """Reads a published file up to its first `stoch_simul`, without the plotting code that follows."""
    text = file.read_text("latin-1")
    solve = re.search(r"^[ \t]*stoch_simul[^;]*;", text, re.M)
    return text[: solve.end()] + "\n" if solve and file != COUNTRIES else text


def dynare(defines: list[str]) -> list[str]:
    """Makes the command that runs job.mod in Dynare."""
    return ["octave-cli", "--eval", " ".join(["dynare job nograph nolog", *defines])]


def measure(command: list[str], folder: Path | str) -> Run:
    """Runs a whole process in `folder`, which also holds dsgec's cache."""
    environment = os.environ | {"DSGEC_CACHE_DIR": str(Path(folder, "cache"))}
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        peak = float("nan")
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
        if hasattr(os, "wait4"):
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        failed = process.wait()
        seconds = time.perf_counter() - start
        log.seek(0)
        output = log.read().decode("utf-8", "replace")
    if failed:
        sys.exit(f"{' '.join(command)} failed:\n{output[-2000:]}")
    return Run(seconds, peak, output)
