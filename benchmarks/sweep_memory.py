"""Peak memory of `dsgec sweep` at 10,000 and at 100,000 points.

    python benchmarks/sweep_memory.py [--jobs N] [--points SMALL LARGE]

Memory is the resident size of the command and its workers together, sampled 20 times a second.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time

import psutil

from dsgec import resources

MODEL = resources.folder("models") / "new_keynesian.mod"
ACROSS = 100


def resident(process: psutil.Process) -> int:
    with contextlib.suppress(psutil.NoSuchProcess):
        return sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
    return 0


def measure(points: int, jobs: int) -> tuple[float, float]:
    """Runs a sweep, and returns its peak memory in MiB and its seconds."""
    flags = [f"--grid=gamma_pi=0:3:{ACROSS}", f"--grid=gamma_y=0:2:{points // ACROSS}", f"--jobs={jobs}"]
    flags += ["--stat=std", "--stat=irf:y::1,4", "--quiet"]
    with tempfile.TemporaryDirectory() as out:
        started = time.perf_counter()
        peak = 0
        process = psutil.Popen([sys.executable, "-m", "dsgec", "sweep", str(MODEL), *flags, "--out", out])
        while process.poll() is None:
            peak = max(peak, resident(process))
            time.sleep(0.05)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        return peak / 2**20, time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--points", type=int, nargs=2, default=(10_000, 100_000), metavar=("SMALL", "LARGE"))
    given = parser.parse_args()
    measure(ACROSS * 2, 1)  # Compiling takes memory of its own, which would hide any growth.
    peaks = []
    for points in given.points:
        peak, seconds = measure(points, given.jobs)
        peaks.append(peak)
        print(f"{points:>9,} points  {peak:6.1f} MiB  {seconds:6.1f} s", flush=True)
    print(f"ratio of peaks: {peaks[1] / peaks[0]:.3f}")


if __name__ == "__main__":
    main()
