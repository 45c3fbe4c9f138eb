"""Accuracy and cost of each method: the tables of docs/accuracy.md.

    python benchmarks/accuracy.py

Burnside's model is judged against its closed form, and the Calvo model by its equation errors.
Times are given as ratios to order 1, taken in the same run.
"""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import dsgec

MODELS = Path(__file__).resolve().parent.parent / "models"
METHODS = {
    "order 1": (1, False, "perturbation"),
    "order 2": (2, False, "perturbation"),
    "order 3": (3, False, "perturbation"),
    "pruned 3": (3, True, "perturbation"),
    "extended path": (1, False, "extended-path"),
    "extended pert. 3": (3, False, "extended-perturbation"),
}


def burnside_price(
    x: np.ndarray, beta: float, theta: float, rho: float, xbar: float, sigma: float
) -> np.ndarray:
    """Computes the exact price at each growth rate x, from Burnside's closed form."""
    i = np.arange(1, 5000)[:, None]
    spread = i - 2 * rho * (1 - rho**i) / (1 - rho) + rho**2 * (1 - rho ** (2 * i)) / (1 - rho**2)
    risk = (theta * sigma / (1 - rho)) ** 2 / 2 * spread
    slope = theta * rho * (1 - rho**i) / (1 - rho)
    return np.exp(i * (np.log(beta) + theta * xbar) + risk + slope * (x - xbar)).sum(axis=0)


def timed_path(
    model: dsgec.Model, name: str, periods: int, seed: int = 0
) -> tuple[dict[str, np.ndarray], float]:
    """Gives a path, and the seconds to solve and simulate it once the model is compiled."""
    order, pruning, method = METHODS[name]
    model.solve(order, pruning=pruning).simulate(2, method=method)
    start = time.perf_counter()
    path = model.solve(order, pruning=pruning).simulate(periods, seed=seed, method=method)
    return dict(path), time.perf_counter() - start


def burnside() -> None:
    settings = [{}, {"theta": -10}, {"rho": 0.9, "sigma": 0.0153}]
    models = [dsgec.load(MODELS / "burnside.mod").with_parameters(setting) for setting in settings]
    print("Burnside, 1,000 periods: log10 of the price's mean / largest relative error\n")
    print("| method |", " | ".join(str(setting or "as bundled") for setting in settings), "| time |")
    base = 0.0
    for name in METHODS:
        cells = []
        seconds = []
        for model in models:
            path, taken = timed_path(model, name, 1000)
            errors = np.abs(path["y"] / burnside_price(path["x"], **model.parameters) - 1)
            cells.append(f"{np.log10(errors.mean()):.2f} / {np.log10(errors.max()):.2f}")
            seconds.append(taken)
        base = base or seconds[0]
        print(f"| {name} | {' | '.join(cells)} | {seconds[0] / base:.0f} |", flush=True)


def calvo_errors() -> None:
    tables = []
    for sigma in (0.0075, 0.03):
        with tempfile.TemporaryDirectory() as out:
            flags = ["--set", f"sigma_a={sigma}", "--periods", "500", "--out", out, "--quiet"]
            subprocess.run(
                [sys.executable, "-m", "dsgec", "accuracy", MODELS / "calvo.mod", *flags], check=True
            )
            tables.append(json.loads(Path(out, "accuracy.json").read_bytes())["methods"])
    model = dsgec.load(MODELS / "calvo.mod")
    seconds = {name: timed_path(model, name, 1000)[1] for name in METHODS}
    print("\nCalvo, 500 periods: log10 of the mean / largest equation error\n")
    print("| method | sigma_a = 0.0075 | sigma_a = 0.03 | time |")
    for name in METHODS:
        pairs = ([table[name][key] for key in ("mean", "max")] for table in tables)
        cells = (" / ".join("none" if x is None else f"{x:.2f}" for x in pair) for pair in pairs)
        print(f"| {name} | {' | '.join(cells)} | {seconds[name] / seconds['order 1']:.0f} |", flush=True)


def calvo_large_shocks(paths: int = 10, periods: int = 200) -> None:
    print(f"\nCalvo, {paths} paths of {periods} periods: failed paths / periods past inflation's bound\n")
    sizes = (0.03, 0.05, 0.08)
    print("| method |", " | ".join(f"sigma_a = {size}" for size in sizes), "|")
    for name in METHODS:
        cells = []
        for size in sizes:
            model = dsgec.load(MODELS / "calvo.mod").with_parameters({"sigma_a": size})
            bound = (1 / model.parameters["alpha"]) ** (1 / (model.parameters["eta"] - 1))
            failed = past = 0
            for seed in range(paths):
                try:
                    past += int((timed_path(model, name, periods, seed)[0]["infl"] >= bound).sum())
                except dsgec.PathError:
                    failed += 1
            cells.append(f"{failed} / {past}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", dsgec.ModelWarning)
    burnside()
    calvo_errors()
    calvo_large_shocks()
