"""How cost grows with size, order and horizon, as ratios taken in one run. Needs no Dynare.

python benchmarks/scaling.py
"""

import itertools
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from peer import COUNTRIES, DSGEC, measure

import dsgec


def cost(work: Callable[[], Any]) -> tuple[float, float]:
    """Measures the best of three times, and the peak of Python's and NumPy's allocations."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak


def compare(title: str, small: Callable[[], Any], large: Callable[[], Any]) -> None:
    before = cost(small)
    after = cost(large)
    print(f"| {title} | {after[0] / before[0]:.1f} | {after[1] / before[1]:.1f} |", flush=True)


def countries(count: int, **macros: int) -> dsgec.Model:
    return dsgec.load(COUNTRIES, defines={"N": count, **macros})


def proportions() -> None:
    print("\n| ten times as large | time | memory |")
    compare("reading 2,001 equations, against 201", partial(countries, 50), partial(countries, 500))
    compare(
        "reading and compiling them, order 2",
        lambda: countries(50).compile(2),
        lambda: countries(500).compile(2),
    )
    model = countries(4, JOB=3)
    compare(
        "perfect foresight, 4,000 periods against 400",
        partial(model.simulate, 400),
        partial(model.simulate, 4000),
    )


def orders() -> None:
    print("| countries | order | time, over 2 countries at order 1 | MiB |")
    base = 0.0
    for count, order in [
        (2, 1),
        (50, 1),
        (200, 1),
        (25, 2),
        (50, 2),
        (8, 3),
        (15, 3),
        (6, 4),
        (8, 4),
        (3, 6),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            command = [*DSGEC, "solve", str(COUNTRIES), f"-DN={count}", "--order", str(order)]
            runs = [measure(command, folder) for _ in range(3)][1:]
        seconds = min(run.seconds for run in runs)
        base = base or seconds
        print(f"| {count} | {order} | {seconds / base:.1f} | {runs[0].mebibytes:.0f} |", flush=True)


def whole_shapes() -> None:
    """Times two ways to differentiate an Epstein-Zin term, to show why SymPy gets one operation at a time."""
    import sympy

    formula = "((1 - b) * (c**v * (1 - n)**(1 - v))**p + b * w**(p / g))**(1 / p)"
    text = f"var c n w; parameters b v p g; model; c = {formula.replace('**', '^')}; n = 0; w = 0; end;"
    c, n, w, b, v, p, g = sympy.symbols("c n w b v p g")
    whole = ((1 - b) * (c**v * (1 - n) ** (1 - v)) ** p + b * w ** (p / g)) ** (1 / p)

    def by_sympy(order: int) -> None:
        sympy.core.cache.clear_cache()
        derivatives = {(): whole}
        for degree in range(1, order + 1):
            for entry in itertools.combinations_with_replacement((c, n, w), degree):
                derivatives[entry] = derivatives[entry[:-1]].diff(entry[-1])
        sympy.cse(list(derivatives.values()))

    print("\n| order | SymPy on the whole shape, over dsgec's whole compilation |")
    for order in (1, 2, 3, 4):
        ours = cost(lambda order=order: dsgec.loads(text).compile(order))[0]
        start = time.perf_counter()
        by_sympy(order)
        print(f"| {order} | {(time.perf_counter() - start) / ours:.1f} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", dsgec.ModelWarning)
    orders()  # First, while this process is small: a child's peak memory starts at its parent's.
    proportions()
    whole_shapes()
