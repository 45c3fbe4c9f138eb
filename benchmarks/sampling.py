"""Times a whole `dsgec estimate` against the best that Dynare's random walk could do.

    python benchmarks/sampling.py [--model FILE] [--options "datafile=..."] [--seeds 3] [--nutpie] [FLAG ...]

dsgec starts from the file's values with an empty cache, and its search and warm-up count. Dynare gets its
mode for free, and 0.331 / k effective draws a value: the most that a random walk reaches in k dimensions
(Gelman, Roberts and Gilks 1996). Other flags, such as `--sampler smc`, go to dsgec.
"""

import argparse
import json
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from arviz_stats.base import array_stats
from estimation import BUNDLED, lay_out, time_dynare
from peer import DSGEC, measure

import dsgec
from dsgec.arrays import Array
from dsgec.estimation.samplers.base import Unbounded

BEST_WALK = 0.331


def with_dsgec(folder: Path, seed: int, flags: list[str]) -> None:
    """Times Dynare before and after the run, since a machine's speed drifts."""
    shutil.rmtree(folder / "cache", ignore_errors=True)
    before = time_dynare(folder)[0]
    run = measure([*DSGEC, "estimate", "whole.mod", "--seed", str(seed), *flags], folder)
    peer = (before + time_dynare(folder)[0]) / 2
    record = json.loads((folder / "whole_results" / "estimation.json").read_text("utf-8"))
    worst = min(row["ess"] for row in record["posterior"].values())
    ratio = (worst / run.seconds) / (BEST_WALK / len(record["posterior"]) / peer)
    gradients = record["sampling"].get("gradients", float("nan"))
    cells = f"{worst:.0f} | {gradients:,} | {run.seconds:.0f} | {ratio:.1f} | {run.mebibytes:.0f}"
    print(f"| dsgec | {seed} | {cells} |")
    print(f"  sound: {record['sampling']['is_sound']}; {record['log_marginal_density']}", flush=True)


def with_nutpie(folder: Path, seed: int) -> None:
    """Runs nutpie with its defaults and its low-rank metric, in the same coordinates, from the mode."""
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    posterior = dsgec.load(folder / "whole.mod").posterior()
    density = Unbounded(posterior.log_density_and_gradient, posterior.lower, posterior.upper)
    mode = density.coordinates.to_unbounded(np.array(list(posterior.estimate(draws=0)["point"].values())))
    calls = 0

    def log_density(z: Array) -> tuple[float, Array]:
        nonlocal calls
        calls += 1
        position = density.at(z)
        return position.value, position.gradient

    def expand(z: Array) -> dict[str, Array]:
        return {"x": density.coordinates.to_bounded(z)}

    def start(seed: int) -> Array:
        return mode + 0.01 * np.random.default_rng(seed).standard_normal(len(mode))

    model = from_pyfunc(
        len(mode), lambda: log_density, lambda *_: expand, [np.dtype(float)], [mode.shape], ["x"],
        make_initial_point_fn=start,
    )  # fmt: skip
    started = time.perf_counter()
    trace = nutpie.sample(
        model, draws=312, chains=4, cores=1, seed=seed, low_rank_modified_mass_matrix=True, progress_bar=False
    )
    seconds = time.perf_counter() - started
    worst = array_stats.ess(np.moveaxis(trace.posterior["x"].values, 2, 0)).min()
    print(f"| nutpie | {seed} | {worst:.0f} | {calls:,} | {seconds:.0f} | | |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--model", type=Path, default=BUNDLED)
    parser.add_argument("--options", default="", help="Those of `estimation`, in place of the file's.")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--nutpie", action="store_true", help="Run that in place of dsgec's sampler.")
    given, flags = parser.parse_known_args()
    print("| sampler | seed | least effective draws | gradients | seconds | times Dynare's best | peak MiB |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "whole.mod").write_text(lay_out(given.model, folder, given.options), "latin-1")
        for seed in range(given.seeds):
            if given.nutpie:
                with_nutpie(folder, seed)
            else:
                with_dsgec(folder, seed, flags)


if __name__ == "__main__":
    main()
