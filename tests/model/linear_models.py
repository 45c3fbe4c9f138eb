"""Small models of each kind that a gradient must pass through, with their solutions in closed form.

A closed form takes the parameters by name, as mpmath numbers. It gives each declared variable's steady
state, and its response on impact and one period later to the shock `e`.
"""

from typing import NamedTuple

import mpmath
from mpmath import exp, log

import dsgec
from dsgec.interpreter.overrides import Overrides
from dsgec.runner.first_solve import by_pass


def prepared(text):
    model = dsgec.loads(text)
    return model._program.compiled, by_pass(model._job(Overrides())).calibration


class Case(NamedTuple):
    text: str
    closed_form: object


def declared(variables, equations, rest=""):
    head = f"var {variables}; varexo e; parameters a b r; a = 0.36; b = 0.9; r = 0.6;"
    return f"{head} model; {equations} end; {rest}"


def forward(level, slope):
    """The closed form of x = r x(-1) + e and y = b y(+1) + g(x), from g(0) and g'(0)."""

    def closed_form(a, b, r):
        impact = slope(a, b, r) / (1 - b * r)
        return [0, level(a, b, r) / (1 - b), 1, impact, r, r * impact]

    return closed_form


def forward_text(g, rest=""):
    return declared("x y", f"x = r * x(-1) + e; y = b * y(+1) + {g};", rest)


def brock_mirman(a, b, r):
    k = (a * b) ** (1 / (1 - a))
    c = k**a - k
    return [c, k, 0, c, k, 1, c * (a + r), k * (a + r), r]


GROWTH = """#gross = a * exp(z(+1)) * k^(a - 1);
    1 / c = b * gross / c(+1); c + k = exp(z) * k(-1)^a; z = r * z(-1) + e;"""


def long_dates(a, b, r):
    """y = b y(+2) + exp(a + x(+2)) + a e(-1) + x(-2), in which only the first two terms look ahead."""
    ahead = exp(a) * r**2 / (1 - b * r**2)
    past = 1 / (1 - b * r**2)
    return [0, exp(a) / (1 - b), 1, ahead + b * past, r, r * ahead + a + b * r * past]


def with_trend(a, b, r):
    level = 1 / (1 - b * (1 + a / 10))
    impact = 1 / (1 - b * (1 + a / 10) * r)
    return [0, level, 1, impact, r, r * impact]


def with_twins(a, b, r):
    return [0, a * b, 1, (a * b) ** 2, r, (a * b) ** 2 * (1 + r)]


def with_held_level(a, b, r):
    return [0, 2, a * 2**b, 1, 1, a * b * 2 ** (b - 1), r, 1 + r, a * b * 2 ** (b - 1) * (1 + r)]


def with_curved_level(a, b, r):
    return [0, 2, log(2 * a), 1, 1, 0.5, r, 1 + r, (1 + r) / 2]


def with_parameter_set(a, b, r):
    return forward(lambda *_: a**2 * b, lambda *_: a**2 * b)(a, b, r)


CASES = {
    "block": Case(
        declared("c k z", GROWTH, "steady_state_model; k = (a*b)^(1/(1 - a)); c = k^a - k; z = 0; end;"),
        brock_mirman,
    ),
    "search": Case(declared("c k z", GROWTH, "initval; k = 0.17; c = 0.36; end;"), brock_mirman),
    "linear with constants": Case(
        forward_text("a^2 + x / a"), forward(lambda a, b, r: a**2, lambda a, b, r: 1 / a)
    ),
    "block that overwrites a parameter": Case(
        forward_text("a * exp(x)", "steady_state_model; a = a^2 * b; x = 0; y = a / (1 - b); end;"),
        with_parameter_set,
    ),
    "STEADY_STATE": Case(
        forward_text("a + STEADY_STATE(y)^2 * x"),
        forward(lambda a, b, r: a, lambda a, b, r: (a / (1 - b)) ** 2),
    ),
    "auxiliary variables": Case(
        declared("x y", "x = r * x(-1) + e; y = b * y(+2) + exp(a + x(+2)) + a * e(-1) + x(-2);"), long_dates
    ),
    "kinks": Case(
        forward_text("max(a * exp(x), r - 2) + min(3, b * x) + abs(x - a) * (a > 0) + sign(b)"),
        forward(lambda a, b, r: 2 * a + 1, lambda a, b, r: a + b - 1),
    ),
    "tie": Case(forward_text("max(b * x, a * x)"), forward(lambda a, b, r: 0, lambda a, b, r: a)),
    "infinite slope on an idle branch": Case(
        forward_text("max(sqrt(a * x) - 1, a * x)"), forward(lambda a, b, r: 0, lambda a, b, r: a)
    ),
    "power of zero, by search": Case(
        forward_text("a * x + x^(1 + a)"), forward(lambda a, b, r: 0, lambda a, b, r: a)
    ),
    "power of zero, in a block": Case(
        forward_text("a * x + x^(1 + a)", "steady_state_model; x = 0; y = x^a; end;"),
        forward(lambda a, b, r: 0, lambda a, b, r: a),
    ),
    "functions": Case(
        forward_text("normcdf(a + x) + atan(r) * tanh(x) + log10(b + x)"),
        forward(
            lambda a, b, r: mpmath.ncdf(a) + mpmath.log10(b),
            lambda a, b, r: mpmath.npdf(a) + mpmath.atan(r) + 1 / (b * log(10)),
        ),
    ),
    "long product": Case(
        forward_text("(1 + a) * (2 + a) * (3 + a) / (1 + r) / (2 + r) * (1 + b) * (2 + b) * b * r * x"),
        forward(
            lambda a, b, r: 0,
            lambda a, b, r: (1 + a) * (2 + a) * (3 + a) / (1 + r) / (2 + r) * (1 + b) * (2 + b) * b * r,
        ),
    ),
    "trend": Case(
        """var x; varexo e; parameters a b r; a = 0.36; b = 0.9; r = 0.6;
        trend_var(growth_factor = 1 + a / 10) A; var(deflator = A) y;
        model; x = r * x(-1) + e; y = b * y(+1) + A * exp(x); end;""",
        with_trend,
    ),
    "twins": Case(
        declared("x y", "x = r*x(-1) + e; [static] y = a*b; [dynamic] y = y(-1) + y^2 * x;"), with_twins
    ),
    "random walk": Case(
        declared("x p y", "x = r*x(-1) + e; p = p(-1) + x; y = a * p^b;", "initval; p = 2; y = 1; end;"),
        with_held_level,
    ),
    "random walk in an implicit equation": Case(
        declared("x p y", "x = r*x(-1) + e; p = p(-1) + x; exp(y) = a * p;", "initval; p = 2; end;"),
        with_curved_level,
    ),
}
