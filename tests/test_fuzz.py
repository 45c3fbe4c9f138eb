"""Mutations of our own models: each ends in a result or a diagnostic. DSGEC_FUZZ sets how many."""

import os
import random
import re

import pytest

import dsgec
from dsgec import resources
from dsgec.syntax.keywords import KEYWORDS, OPTION_NAMES
from tests.helpers import SMALL

EVERYTHING = """@#define names = ["u", "v"]
var x $x$ (long_name = 'x') z; var(log) y; trend_var(growth_factor = 1.01) A; var(deflator = A) w;
varexo e
@#for name in names
  @{name}
@#endfor
; varexo_det g; parameters rho b; predetermined_variables z;
rho = 0.5;
grid = [0.1 0.2; 0.3 0.4];
b = grid(2, 1);
model;
  # m = EXPECTATION(-1)(x(+2));
  [name = 'law', mcp = 'x > -9'] x = rho * x(-2) + e(-1) + g;
  y = exp(m + u) * STEADY_STATE(y)^b;
  z(+1) = b * z + max(diff(x), -1) + v;
  w = A(-1);
end;
initval; y = 1; end; homotopy_setup; rho, 0.1, 0.5; end; steady(homotopy_mode = 1, homotopy_steps = 2);
histval; x(0) = 1; x(-1) = 0.5; end;
shocks; var e; stderr 0.1; var u = 0.01; corr e, u = 0.2; var g; periods 1:2; values (b); end;
resid; check; model_info; model_diagnostics;
for i = 1:2
  if i > 1, set_param_value('rho', 0.4); end
  stoch_simul(order = 1, irf = 3, hp_filter = 1600, periods = 30, drop = 2, conditional_variance_decomposition = [1 2]) x y;
end
forecast(periods = 3);
simul(periods = 8, lmmcp); rplot x;
"""
TOKEN = re.compile(r"\s+|\w+(?:\.\d+)?|.", re.S)
EXTRA = ["0", "-1", "1e308", "nan", "inf", "99", "end;", "@{", "'", "/*", "=0", "\u03b1", *"();,[]^*/#$=\n:"]


def mutated(text, chance):
    tokens = TOKEN.findall(re.sub(r"//.*", "", text))
    for _ in range(chance.choice([1, 1, 2, 3])):
        at = chance.choice([i for i, token in enumerate(tokens) if token.strip()])
        alike = [
            t
            for t in tokens
            if t[0].isalpha() == tokens[at][0].isalpha() and t[0].isdigit() == tokens[at][0].isdigit()
        ]
        pool = chance.choice([alike, alike, alike, EXTRA, EXTRA, [*KEYWORDS, *OPTION_NAMES]])
        tokens[at : at + chance.choice([0, 1, 1, 1, 3])] = [chance.choice(pool)] * chance.choice([0, 1, 1, 1])
    return "".join(tokens)


@pytest.mark.filterwarnings("ignore::dsgec.ModelWarning")
def test_the_sample_runs_as_it_is(tmp_path):
    dsgec.loads(EVERYTHING).run(tmp_path)
    assert len(list(tmp_path.glob("*_stoch_simul"))) == 2


@pytest.mark.filterwarnings("ignore::dsgec.ModelWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(int(os.environ.get("DSGEC_FUZZ", "200")) // 50))
def test_every_mutation_ends_in_a_result_or_a_diagnostic(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    chance = random.Random(seed)
    models = resources.folder("models")
    samples = [
        SMALL,
        *[EVERYTHING] * 4,
        *((models / f"{n}.mod").read_text("utf-8") for n in ("rbc", "growth")),
    ]
    for _ in range(50):
        text = mutated(chance.choice(samples), chance)
        (tmp_path / "last.mod").write_text(text, "utf-8")
        try:
            dsgec.load("last.mod").run("out")
            assert (tmp_path / "out/run.json").exists()
        except dsgec.Error as failure:
            assert re.search(r": error: .+ \[[a-z-]+\]", str(failure))
