"""Random paths with bounds, news and permanent shocks, verified by an evaluator that is no part of dsgec.

`DSGEC_SAMPLES=100` runs a hundred times as many cases, and `-s` shows the counts.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pytest
from pytest import approx

import dsgec
from tests.helpers import samples

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.ModelWarning")

T = 14
# The asset price q is forward-looking, and debt b wants to be `want` but is held between two limits.
# All is in the unit `u`, but for productivity a.
MODEL = """var a q b; varexo e g; parameters u; u = {unit!r};
model;
  log(a) = 0.6 * log(a(-1)) + e;
  q = 0.5 * q(+1) + 0.5 * u * a * (1 + g) - 0.1 * (b(-1) - 0.4 * u);
  b = 0.3 * b(-1) + 0.28 * u * a^3 + u * g _|_ {condition};
end;
initval; a = 1; q = u; b = 0.4 * u; end;
"""
FAR = 1e300
# Each condition, and its lower and upper limit given a plain view of the period.
BOUNDS = {
    "b < 0.45 * u": lambda now: (-FAR, 0.45),
    "b < 0.45 * q": lambda now: (-FAR, 0.45 * now.q),
    "0.35 * u < b < 0.45 * q(+1) + 0.3 * u": lambda now: (0.35, 0.45 * now.q_next + 0.3),
    "b > 0.9 * b(-1) + u * e": lambda now: (0.9 * now.b_before + now.e, FAR),
    "0.3 * q < b < q": lambda now: (0.3 * now.q, now.q),
}


class Period(NamedTuple):
    a_before: float
    b_before: float
    a: float
    q: float
    b: float
    q_next: float
    e: float
    g: float


def residuals(now, limits):
    lower, upper = limits(now)
    want = 0.3 * now.b_before + 0.28 * now.a**3 + now.g
    return [
        np.log(now.a) - 0.6 * np.log(now.a_before) - now.e,
        now.q - 0.5 * now.q_next - 0.5 * now.a * (1 + now.g) + 0.1 * (now.b_before - 0.4),
        now.b - min(max(want, lower), upper),
    ]


def terminal_price(g, limits):
    """Finds the terminal steady state by plain iteration."""
    q = 1.0
    b = 0.4
    for _ in range(500):
        _, price_gap, debt_gap = residuals(Period(1, b, 1, q, b, q, 0, g), limits)
        q = q - price_gap
        b = b - debt_gap
    return q


class Scenario(NamedTuple):
    statements: str
    heard: int  # The period of the last news.
    e: np.ndarray
    g: np.ndarray


def scenario(random):
    """Draws known shocks, perhaps a permanent one, and perhaps news of more."""
    e = np.zeros(T)
    g = np.zeros(T)
    lines = []
    if random.random() < 0.5:
        g[:] = round(random.uniform(-0.1, 0.1), 3)
        lines.append(f"endval; g = {g[0]}; end;")
    heard = 1
    for learnt_in in [1, *sorted(random.choice(range(2, 7), random.integers(3), replace=False))]:
        heard = learnt_in
        period = learnt_in + random.integers(4)
        size = round(random.uniform(-0.3, 0.3), 3)
        e[period - 1] = size
        lines.append(f"shocks(learnt_in = {heard}); var e; periods {period}; values ({size}); end;")
        if heard > 1 and random.random() < 0.5:
            change = round(random.uniform(-0.05, 0.05), 3)
            g[heard - 1 :] += change
            lines.append(f"endval(learnt_in = {heard}); g += {change}; end;")
    solver = "perfect_foresight_with_expectation_errors" if heard > 1 else "perfect_foresight"
    lines.append(f"{solver}_setup(periods = {T}, endval_steady); {solver}_solver(lmmcp);")
    return Scenario("\n".join(lines), heard, e, g)


@pytest.mark.parametrize("condition", BOUNDS)
def test_a_path_solves_its_equations_and_keeps_to_its_bounds(condition):
    outcomes = Counter()
    limits = BOUNDS[condition]
    for seed in samples(8):
        random = np.random.default_rng(seed)
        unit = 1.0 if seed % 2 else 10 ** random.uniform(-14, 9)
        drawn = scenario(random)
        path = dsgec.loads(MODEL.format(unit=unit, condition=condition) + drawn.statements).simulate()
        a = np.r_[1, path["a"]]
        b = np.r_[0.4, path["b"] / unit]
        q = np.r_[np.nan, path["q"] / unit, terminal_price(drawn.g[-1], limits)]
        for t in range(1, T + 1):
            now = Period(a[t - 1], b[t - 1], a[t], q[t], b[t], q[t + 1], drawn.e[t - 1], drawn.g[t - 1])
            if t < drawn.heard:
                # Before the last news, next period's price is not the one that was expected.
                expected = 2 * q[t] - a[t] * (1 + now.g) + 0.2 * (b[t - 1] - 0.4)
                now = now._replace(q_next=expected)
            assert residuals(now, limits) == approx([0, 0, 0], abs=1e-9), (seed, t)
            outcomes["at a bound" if np.isclose(now.b, limits(now)).any() else "slack"] += 1
        outcomes["paths"] += 1
    print(dict(outcomes))
    assert outcomes["at a bound"] > 0


@pytest.mark.parametrize("condition", BOUNDS)
def test_the_extended_path_keeps_to_bounds_that_move(condition):
    for seed in samples(1):
        e = np.random.default_rng(seed).normal(0, 0.1, 10)
        model = dsgec.loads(MODEL.format(unit=1.0, condition=condition))
        path = model.simulate(method="extended-path", shocks={"e": e})
        a = np.r_[1, path["a"]]
        b = np.r_[0.4, path["b"]]
        for t, q in enumerate(path["q"], 1):
            expected = 2 * q - a[t] + 0.2 * (b[t - 1] - 0.4)
            now = Period(a[t - 1], b[t - 1], a[t], q, b[t], expected, e[t - 1], 0)
            assert residuals(now, BOUNDS[condition]) == approx([0, 0, 0], abs=1e-9), (seed, t)
