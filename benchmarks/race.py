"""Times `dsgec run` beside Dynare on Octave, as whole processes, turn by turn.

    python benchmarks/race.py [PUBLISHED.mod ...] [-k NAME] [--runs 3]

"Cold" starts with an empty cache. "Warm" is the next run, after an edit that leaves the equations
alone. Ratios are Dynare's median time over dsgec's. Needs `octave-cli` with Dynare on its path.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from peer import COUNTRIES, DSGEC, dynare, first_job, measure

OWN_JOBS = {
    "2 countries, order 2": "N=2 ORDER=2",
    "50 countries, order 2": "N=50 ORDER=2",
    "15 countries, order 3": "N=15 ORDER=3",
    "6 countries, order 4": "N=6 ORDER=4",
    "50,000 pruned periods, order 3": "N=4 ORDER=3 JOB=2",
    "perfect foresight, 401 variables, 400 periods": "N=100 JOB=3",
    "extended path, 200 periods": "N=4 JOB=4",
}


def race(name: str, file: Path, macros: str, runs: int) -> None:
    defines = [f"-D{macro}" for macro in macros.split()]
    ours = [*DSGEC, "run", "job.mod", "--no-plots", *defines]
    rounds = []
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as folder:
            timings = []
            for edit, command in enumerate([dynare(defines), ours, ours]):
                Path(folder, "job.mod").write_text(f"{first_job(file)}// edit {edit}\n", "latin-1")
                timings.append(measure(command, folder))
            rounds.append(timings)
    peer, cold, warm = (statistics.median(run.seconds for run in turn) for turn in zip(*rounds))
    peaks = [max(run.mebibytes for run in turn) for turn in zip(*rounds)]
    ratios = f"{peer / cold:.2f} | {peer / warm:.2f}"
    print(f"| {name} | {peer:.2f} | {ratios} | {peaks[0]:.0f} | {max(peaks[1:]):.0f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("published", nargs="*", type=Path)
    parser.add_argument("-k", default="", help="only jobs whose name contains this")
    parser.add_argument("--runs", type=int, default=3)
    given = parser.parse_args()
    jobs = [(file.stem, file, "") for file in given.published] + [
        (n, COUNTRIES, m) for n, m in OWN_JOBS.items()
    ]
    print("| job | Dynare, s | times faster, cold | warm | Dynare, MiB | dsgec, MiB |")
    for job in jobs:
        if given.k in job[0]:
            race(*job, given.runs)
