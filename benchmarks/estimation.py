"""Times a posterior beside Dynare's, and at ten times the sample's length.

python benchmarks/estimation.py [MODEL.mod ...]

Each file is cut after its first `estimation`, and its data lie beside it.
"""

import re
import shutil
import statistics
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
from peer import dynare, measure

import dsgec
from dsgec.arrays import Array

BUNDLED = Path(__file__).resolve().parent.parent / "models" / "estimated.mod"
ROUNDS = 5
REPEATS = 40
ESTIMATION = re.compile(r"^estimation\s*\(([^;]*)\)[^;()]*;", re.M)
OWN_OPTIONS = re.compile(r"\b(mode_compute|mh_replic)\s*=\s*\d+\s*,?")
NO_SEARCH = "mode_compute=0, mh_replic=0, cova_compute=0, plot_priors=0"
LOOP = f"""
verbatim;
point = get_all_parameters(estim_params_, M_);
bounds = prior_bounds(bayestopt_, options_.prior_trunc);
options_.qz_criterium = 1 + 1e-6;
taken = zeros({REPEATS}, 1);
for step = 1:{REPEATS}
  start = tic;
  loss = dsge_likelihood(point, dataset_, dataset_info, options_, M_, estim_params_, bayestopt_, bounds, oo_);
  taken(step) = toc(start);
end
fprintf('median %g loss %.8f\\n', median(taken), loss);
end;
"""


def seconds(function: Callable[[Array], object], start: Array) -> float:
    """Gives the median time of a call, at points a small step from the start."""
    taken = []
    for step in np.random.default_rng(0).standard_normal((REPEATS, len(start))):
        point = start * (1 + 1e-3 * step)
        before = time.perf_counter()
        function(point)
        taken.append(time.perf_counter() - before)
    return statistics.median(taken)


def peak_bytes(function: Callable[[Array], object], point: Array) -> int:
    tracemalloc.start()
    function(point)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def lay_out(file: Path, folder: Path | str, options: str = "") -> str:
    """Copies a file's data to `folder`, with a job.mod in which Dynare times its posterior.

    Returns:
        The file up to its first `estimation`. That has these options or its own, and the default draws.
    """
    text = file.read_text("latin-1")
    command = ESTIMATION.search(text) or sys.exit(f"{file} has no estimation")
    options = OWN_OPTIONS.sub("", options or command[1]).strip().rstrip(",")
    head = f"{text[: command.start()]}estimation({options}"
    for data in file.parent.iterdir():
        if data.suffix in (".csv", ".m", ".mat", ".xls", ".xlsx"):
            shutil.copyfile(data, Path(folder, data.name))
    Path(folder, "job.mod").write_text(f"{head}, {NO_SEARCH});\n{LOOP}", "latin-1")
    return f"{head});\n"


def time_dynare(folder: Path | str) -> tuple[float, float]:
    """Gives the seconds that Dynare takes for one value of the posterior, and minus that value."""
    output = measure(dynare([]), folder).output
    taken, loss = re.findall(r"^median (\S+) loss (\S+)", output, re.M)[0]
    return float(taken), float(loss)


def race(file: Path) -> None:
    """Takes turns with Dynare, since a machine's speed drifts."""
    with tempfile.TemporaryDirectory() as folder:
        lay_out(file, folder)
        posterior = dsgec.load(Path(folder, "job.mod")).posterior()
        rounds = []
        for _ in range(ROUNDS):
            peer, loss = time_dynare(folder)
            if abs(posterior.log_density(posterior.start) + loss) > 0.01:
                sys.exit(f"the two posteriors of {file} differ")
            alone = seconds(posterior.log_density, posterior.start)
            both = seconds(posterior.log_density_and_gradient, posterior.start)
            rounds.append((1000 * peer, peer / alone, both / alone))
    print(f"| {file.stem} |", *(f"{median:.1f} |" for median in np.median(rounds, axis=0)), flush=True)


def growth(name: str, gap: int | None) -> None:
    """Compares 2,000 simulated periods of the bundled model with 200. Every `gap`th output gap is missing."""
    model = dsgec.load(BUNDLED)
    costs = []
    for periods in (200, 2000):
        data = {name: series.copy() for name, series in model.solve().simulate(periods, seed=1).items()}
        if gap:
            data["gap"][gap - 1 :: gap] = np.nan
        posterior = model.posterior(data)
        functions = posterior.log_density, posterior.log_density_and_gradient
        times = [seconds(function, posterior.start) for function in functions]
        costs.append(np.array([*times, peak_bytes(functions[1], posterior.start)]))
    print(f"| {name} |", *(f"{ratio:.1f} |" for ratio in costs[1] / costs[0]), flush=True)


if __name__ == "__main__":
    print("| ten times the sample | time of a value | with the gradient | memory |")
    growth("No gaps", None)
    growth("Gaps throughout", 4)
    print("\n| model | Dynare, ms | times faster | with the gradient, in values |")
    for path in (BUNDLED, *map(Path, sys.argv[1:])):
        race(path)
