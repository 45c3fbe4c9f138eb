"""The small models that the generated files start with.

All share their names, so that any step suits any of them: variables x, y and z, shocks e and u, and

    rho    the persistence of x
    phi    the weight of y's lead; above 1 the model is indeterminate
    mu     a level
    gam    the persistence of z; at 1 a model with positive variables has no steady state
"""

from dataclasses import dataclass

VARIABLES = ["x", "y", "z"]
SHOCKS = ["e", "u"]
DECLARATIONS = """\
var x y z;
varexo e u;
parameters rho phi mu gam;
rho = 0.5;
phi = 0.4;
mu = 1.5;
gam = 0.3;
"""


@dataclass(frozen=True)
class Model:
    text: str
    positive: bool = True  # so that `loglinear` applies
    two_lags: bool = False

    @property
    def has_closed_form(self):
        return "steady_state_model" in self.text

    @property
    def sets_parameter(self):
        return "parameters chi" in self.text

    @property
    def has_known_shock(self):
        return "varexo_det" in self.text

    @property
    def is_marked_linear(self):
        return "model(linear)" in self.text

    @property
    def has_bound(self):
        return "mcp" in self.text


LINEAR = Model(
    """\
model(linear);
x = rho*x(-1) + e;
y = phi*y(+1) + x + u;
z = gam*z(-1) + mu*y;
end;
""",
    positive=False,
)

# Under `model(linear)`, Dynare's paths are right only if their end is a steady state.
UNMARKED_LINEAR = Model(LINEAR.text.replace("model(linear)", "model"), positive=False)

NONLINEAR = Model("""\
model;
log(x) = rho*log(x(-1)) + (1-rho)*log(mu) + e;
log(y) = phi*log(y(+1)) + (1-phi)*log(x) + u;
z = gam*z(-1) + 0.5*x*y;
end;
""")

CLOSED_FORM = Model(
    NONLINEAR.text
    + """\
steady_state_model;
x = mu*exp(e/(1-rho));
y = x*exp(u/(1-phi));
z = 0.5*x*y/(1-gam);
end;
"""
)

CALIBRATED = Model("""\
parameters chi;
chi = 1;
model;
log(x) = rho*log(x(-1)) + (1-rho)*log(mu) + e;
log(y) = phi*log(y(+1)) + (1-phi)*log(x) + u;
z = gam*z(-1) + chi*x*y;
end;
steady_state_model;
x = mu*exp(e/(1-rho));
y = x*exp(u/(1-phi));
z = 2;
chi = (1-gam)*z/(x*y);
end;
""")

TWO_LAGS = Model(
    """\
model;
x = rho*x(-1) - 0.2*x(-2) + (1.2-rho)*mu + e;
y = phi*y(+1) + (1-phi)*x + u;
z = gam*z(-1) + 0.5*y^2;
end;
""",
    two_lags=True,
)

KNOWN_SHOCK = Model(
    """\
varexo_det d;
model(linear);
x = rho*x(-1) + e;
y = phi*y(+1) + x + d + u;
z = gam*z(-1) + mu*y;
end;
""",
    positive=False,
)

# The bound is slack at every steady state, and binds after a fall in u of 0.3.
BOUNDED = Model("""\
model;
x = rho*x(-1) + (1-rho)*mu + e;
[mcp = 'y > 0.8']
y = phi*y(+1) + (1-phi)*x + 3*u;
z = gam*z(-1) + 0.5*y;
end;
""")

STOCHASTIC_MODELS = [LINEAR, NONLINEAR, NONLINEAR, CLOSED_FORM, CALIBRATED, TWO_LAGS, KNOWN_SHOCK]
DETERMINISTIC_MODELS = [UNMARKED_LINEAR, NONLINEAR, CLOSED_FORM, CALIBRATED, TWO_LAGS, BOUNDED, BOUNDED]
