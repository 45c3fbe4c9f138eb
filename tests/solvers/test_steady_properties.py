"""No false steady state passes, and no true one is refused, in whatever units.

`DSGEC_SAMPLES=100` runs a hundred times as many cases, and `-s` shows the counts.
"""

from collections import Counter

import numpy as np
import pytest
from pytest import approx

from tests.helpers import samples
from tests.solvers.steady_models import NAMED, WITHOUT_ROOT, random_system, steady_state, term_values

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.ModelWarning")

KNOWN = NAMED | {f"random-{seed}": random_system(seed) for seed in range(3)}
each_model = pytest.mark.parametrize("known", KNOWN.values(), ids=KNOWN)


def poor_guess(names, random):
    if random.random() < 0.5:
        return {name: random.choice([0.01, 0.1, 0.5, 1, 2, 10, 100]) for name in names}
    return {name: random.choice([1, 1, 1, -1, 0]) * 10 ** random.uniform(-3, 3) for name in names}


def is_root(equations, values):
    terms = [term_values(equation, values) for equation in equations]
    return all(abs(sum(parts)) <= 1e-9 * sum(map(abs, parts)) for parts in terms)


@each_model
def test_a_poor_guess_gives_a_true_root_or_status_4(known):
    outcomes = Counter()
    for seed in samples(3):
        random = np.random.default_rng(seed)
        actual = steady_state(known.equations, poor_guess(known.root, random), random)
        if actual is None:
            outcomes["refused"] += 1
        elif actual == approx(known.root, rel=1e-9, abs=0) or actual == approx(
            NAMED["zeros"].root, abs=1e-12
        ):
            outcomes["the known root"] += 1
        else:
            assert is_root(known.equations, actual), (seed, actual)
            outcomes["another root"] += 1
    print(dict(outcomes))


@each_model
def test_a_good_guess_gives_the_root_beside_it(known):
    for seed in samples(8):
        random = np.random.default_rng(seed)
        guess = {name: (value or 0.01) * random.uniform(0.97, 1.03) for name, value in known.root.items()}
        actual = steady_state(known.equations, guess, random)
        assert actual is not None, seed
        for name, value in known.root.items():
            assert actual[name] == approx(value, rel=1e-9, abs=0 if value else 1e-12), (seed, name)


@pytest.mark.parametrize("equations", WITHOUT_ROOT.values(), ids=WITHOUT_ROOT)
def test_a_model_without_a_root_is_always_refused(equations):
    for seed in samples(1):
        random = np.random.default_rng(seed)
        guess = {name: random.choice([0.1, 0.5, 2, 10]) for name in "xy"}
        assert steady_state(equations, guess, random) is None, seed


@each_model
def test_a_right_block_always_passes(known):
    for seed in samples(10):
        assert steady_state(known.equations, known.root, np.random.default_rng(seed), block=True), seed


@each_model
def test_a_block_with_one_formula_spoiled_is_always_refused(known):
    for seed in samples(20):
        random = np.random.default_rng(seed)
        name = random.choice([name for name, value in known.root.items() if value])
        spoiled = known.root | {name: known.root[name] * random.choice([0, -1, 0.5, 0.99, 1.01, 2, 1000])}
        assert steady_state(known.equations, spoiled, random, block=True) is None, (seed, spoiled)
