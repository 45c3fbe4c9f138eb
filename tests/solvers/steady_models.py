"""Models with a known steady state, written so that parameters rescale their variables and equations."""

import math
import re
from functools import cache
from typing import NamedTuple

import numpy as np

import dsgec


class Known(NamedTuple):
    equations: tuple[str, ...]  # Each is a sum of terms, with " + " between them, that equals zero.
    root: dict[str, float]


def _rbc():
    output_to_capital = (1 / 0.99 - 0.975) / 0.33
    consumption_share = 1 - 0.025 / output_to_capital
    n = 1 / (1 + 1.8 * consumption_share / 0.67)
    k = n * output_to_capital ** (-1 / 0.67)
    y = output_to_capital * k
    equations = (
        "1/c + -0.99/c(+1)*(0.975+0.33*y(+1)/k)",
        "c + k + -0.975*k(-1) + -y",
        "y + -k(-1)^0.33*n^0.67",
        "1.8/(1-n) + -0.67*y/n/c",
    )
    return Known(equations, {"k": k, "c": consumption_share * y, "y": y, "n": n})


NAMED = {
    "rbc": _rbc(),
    "epstein-zin": Known(
        (
            "log(c) + -0.9*log(c(-1)) + -0.1*log(3)",
            "v + -(0.01*c^0.5+0.99*w^(-0.5/39))^2",
            "w + -v(+1)^(-39)",
        ),
        {"c": 3, "v": 3, "w": 3.0**-39},
    ),
    "zeros": Known(
        ("a + -0.9*a(-1)", "p + -0.99*p(+1) + -0.1*log(y)", "y + -exp(a-r)", "r + -1.5*p"),
        {"a": 0, "p": 0, "y": 1, "r": 0},
    ),
    "solow": Known(("k + -0.9*k(-1) + -0.2*y", "y + -k(-1)^0.5"), {"k": 4, "y": 2}),
    "portfolio": Known(
        ("share + -1/(1+exp(-gap))", "gap + -0.5*gap(-1) + -0.3*log(q)", "q + -0.5*q(+1) + -1"),
        {"share": 1 / (1 + 2**-0.6), "gap": 0.6 * math.log(2), "q": 2},
    ),
}

# None of these has a steady state, but each comes ever closer to one, or looks as if it did.
WITHOUT_ROOT = {
    "vanishing": ("exp(x) + -0.9*exp(x(-1))", "y + -2"),
    "saturating": ("1 + exp(x) + -y", "y + -1"),
    "limit": ("x/(1+x) + -y", "y + -1"),
    "together": ("y + -x + -1/x", "y + -x(-1)"),
    "drift": ("x + -x(-1) + -y", "y + -0.01"),
    "pole": ("1/(1-x)^2 + y^2", "y + -x"),
    "no-depreciation": ("x + -x(-1) + -0.2*y", "log(y) + -0.3*log(x)"),
}


def random_system(seed):
    """Makes sums of random power terms, with constants that put a root at a random point."""
    random = np.random.default_rng(seed)
    names = [f"x{i}" for i in range(random.integers(2, 6))]
    root = dict(zip(names, random.uniform(0.3, 3, len(names)).tolist()))
    equations = []
    for own in names:
        terms = [f"{random.uniform(1, 3):.3f}*{own}^({random.choice([-2, -1, 0.5, 1, 2])})"]
        for _ in range(2):
            a, b = random.choice(names, 2)
            terms.append(f"{random.uniform(-0.5, 0.5):.3f}*{a}(-1)^({random.uniform(-2, 2):.2f})*{b}(+1)")
        constant = -sum(term_values(" + ".join(terms), root))
        equations.append(" + ".join([*terms, repr(constant)]))
    return Known(tuple(equations), root)


def term_values(equation, values):
    """Evaluates each term with Python itself, with no part of dsgec."""
    undated = re.sub(r"(?<=\w)\([+-]1\)", "", equation).replace("^", "**")
    return [eval(term, {"log": math.log, "exp": math.exp}, values) for term in undated.split(" + ")]


@cache
def rescalable(equations, names, block=False):
    """Loads the model in the variables `unit_x * x`, with equation i multiplied by `weight_i`.

    `given_x` is the guess for a variable, or with `block` its formula.
    """
    variable = re.compile(rf"\b({'|'.join(names)})\b(\([+-]1\))?")
    lines = [
        f"weight_{i}*({variable.sub(lambda use: f'({use[0]}/unit_{use[1]})', equation)}) = 0;"
        for i, equation in enumerate(equations)
    ]
    parameters = [f"{kind}_{name}" for kind in ("unit", "given") for name in names]
    parameters += [f"weight_{i}" for i in range(len(equations))]
    values = " ".join(f"{name} = given_{name}*unit_{name};" for name in names)
    return dsgec.loads(
        f"var {' '.join(names)}; parameters {' '.join(parameters)}; model; {' '.join(lines)} end; "
        f"{'steady_state_model' if block else 'initval'}; {values} end;"
    )


def steady_state(equations, given, random, block=False):
    """Finds the steady state in random units, and gives it in the original ones. None is status 4."""
    names = tuple(given)
    is_rescaled = random.random() < 0.8
    units = {name: 10.0 ** (is_rescaled * random.uniform(-14, 9)) for name in names}
    values = {f"weight_{i}": 10.0 ** (is_rescaled * random.uniform(-12, 12)) for i in range(len(equations))}
    for name in names:
        values[f"unit_{name}"] = units[name]
        values[f"given_{name}"] = given[name]
    try:
        actual = rescalable(equations, names, block).with_parameters(values).steady_state()
    except dsgec.SteadyStateError:
        return None
    return {name: actual[name] / units[name] for name in names}
