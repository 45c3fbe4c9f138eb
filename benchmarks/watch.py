"""Times `dsgec watch`, from a save to the printed answer, against a whole Dynare run.

    python benchmarks/watch.py path/to/US_SW07_rep.mod [--parameter NAME] [--rounds 9]

Each round changes one parameter a little in a copy of the model, and then times both, in turn.
"""

import argparse
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

TARGET = 4.0


def recalibrated(text: str, name: str, step: int) -> str:
    """Gives the text with the last assignment to `name` scaled by a little less than 1."""
    *_, last = re.finditer(rf"(?m)^[ \t]*{re.escape(name)}\s*=([^;]+);", text)
    return f"{text[: last.start(1)]} ({last[1]}) * {1 - step / 1000}{text[last.end(1) :]}"


def first_parameter(text: str) -> str:
    """Finds the first name that is set to a fraction, and that the equations use."""
    equations = re.split(r"(?m)^\s*model\b", text, maxsplit=1)[-1]
    names = re.findall(r"(?m)^[ \t]*(\w+)\s*=\s*0?\.\d*[1-9]\d*\s*;", text)
    return next(name for name in names if re.search(rf"\b{name}\b", equations))


def read_until(lines: Iterator[str], start: str) -> str:
    printed = ""
    for line in lines:
        printed += line
        if line.startswith(start):
            return printed
        if line.startswith("Not solved"):
            break
    sys.exit(f"dsgec watch did not solve the model:\n{printed}")


def time_dynare(model: Path) -> float:
    started = time.perf_counter()
    command = ["octave-cli", "--eval", f"dynare {model.stem} nograph"]
    subprocess.run(command, cwd=model.parent, check=True, capture_output=True)
    return time.perf_counter() - started


def measure(model: Path, name: str | None, rounds: int) -> list[tuple[float, float]]:
    text = model.read_text("latin-1")
    times = []
    name = name or first_parameter(text)
    command = [sys.executable, "-m", "dsgec", "watch", model.name]
    with subprocess.Popen(
        command, cwd=model.parent, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
    ) as watch:
        try:
            lines = iter(watch.stdout or ())
            read_until(lines, "Results are in")
            time_dynare(model)  # Both start warm.
            for step in range(1, rounds + 1):
                changed = recalibrated(text, name, step)
                started = time.perf_counter()
                model.write_text(changed, "latin-1")
                printed = read_until(lines, "Solved in")
                answered = time.perf_counter() - started
                if not re.search(rf"(?m)^{name} .*->", printed):
                    sys.exit(f"the change to {name} did not show; choose another with --parameter")
                read_until(lines, "Results are in")
                times.append((answered, time_dynare(model)))
        finally:
            watch.terminate()
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("model", type=Path, help="a .mod file; its folder is copied")
    parser.add_argument("--parameter", help="the parameter to change")
    parser.add_argument("--rounds", type=int, default=9)
    given = parser.parse_args()
    if not shutil.which("octave-cli"):
        sys.exit("this benchmark needs Octave with Dynare")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(given.model.parent, Path(scratch, "m"), copy_function=shutil.copyfile))
        folder.chmod(0o700)
        times = measure(folder / given.model.name, given.parameter, given.rounds)
    ours, theirs = map(statistics.median, zip(*times))
    print(f"{given.model.name}, medians of {given.rounds} rounds")
    print(f"dsgec watch, save to answer  {ours:.3f} s")
    print(f"Dynare, whole run            {theirs:.3f} s")
    print(f"ratio                        {theirs / ours:.1f} (target {TARGET:g})")


if __name__ == "__main__":
    main()
