"""Every input ends normally or in an Error. DSGEC_FUZZ_SCALE=100 makes a long run."""

import contextlib
import os
import random
import re

import numpy as np
import pytest

from dsgec.diagnostics import Error
from dsgec.matlab import Unknown, functions
from tests.matlab.bench import run
from tests.matlab.test_load import mat

pytestmark = pytest.mark.filterwarnings("error")
SCALE = int(os.environ.get("DSGEC_FUZZ_SCALE", "1"))
SCRIPT = """A = [1 -2; 3 4]'; v = 0:0.5:2; names = {'a', 'b'}; s.x(2) = 1i; f = @(t) t.^2;
load p; load('t.txt'); q = load('p.mat', 'a'); save out v
for k = 1:numel(v)
if v(k) > 1 && ~isempty(A), break, elseif strcmp(names{end}, 'b'), v(k) = f(k); else continue, end
set_param_value('rho', mean(v(1:end-1)) / 10); set_shock_stderr_value('e', 2)
$steady
end
switch names{1}, case {'a'}, A(:, 1) = []; otherwise, error('bad %d', 1); end
try, [m, n] = size(A \\ A); catch, m = rand; end
while m < 3, m = m + 1; end
M_.params(2) = M_.Sigma_e(1, 1); options_.irf = 3; oo_.steady_state(1) = a; set_dynare_seed(1)
plot(v, 'r'); hold on; assert(exist('t.txt') > 0, 'none'); clear s"""
_VALUES = """0 1 2 -1 0.5 1e308 -1e308 1e18 NaN Inf 2i [] '' 'a' 'ab' ':' '%d' 'all' true [1,2,3] [1;2]
[1,2;3,4] [NaN,1i] zeros(0,3) zeros(1,0) {} {'a','b'} {1,{2}} struct('a',1)
@sin ['a';'b'] [true,false] rand"""
VALUES = _VALUES.split()
OPERATORS = ["+", "*", "/", "\\", "^", ".^", ":", "<", "==", "&", "||", ",", ";"]
CONTENT = mat(a=1.0, c=np.array(["y", 2j], object), s={"b": np.eye(2) > 0})


@pytest.fixture(autouse=True)
def low_limits(monkeypatch):
    monkeypatch.setenv("DSGEC_LIMIT_MATLAB_STEPS", "500")
    monkeypatch.setenv("DSGEC_LIMIT_MATLAB_ARRAY", "10000")


def ends_normally(text, content=CONTENT):
    with contextlib.suppress(Error):
        bench = run(text, files={"p.mat": content, "t.txt": b"1 2\n3 4"})
        for name in bench.workspace.assigned:
            assert isinstance(bench[name], float | str | np.ndarray | Unknown | None)
        return True
    return False


def test_mutated_scripts():
    chance = random.Random(1)
    words = re.findall(r"\w+|[\s\S]", SCRIPT)
    outcomes = set()
    for _ in range(150 * SCALE):
        mutant = list(words)
        for _ in range(chance.randint(1, 5)):
            place = chance.randrange(len(mutant))
            new = chance.choice([words, words, VALUES, ["", "\0", "é", "...", '"', "\n"]])
            mutant[place : place + chance.randint(0, 2)] = [chance.choice(new)]
        outcomes.add(ends_normally("".join(mutant)))
    assert outcomes == {True, False}


def test_functions_operators_and_subscripts_on_any_values():
    chance = random.Random(2)
    outcomes = []
    forms = ["x = {f}({l});", "[x, y] = {f}({l});", "x = [{a}{o}{b}];", "x = {a}; x({l}) = {b};"]
    forms += ["x = {a}; y = x({l});", "x = {a}; x{{{l}}} = {b};", "M_.params({l}) = {a};", "{c}({l})"]
    forms += ["for k = {a}, if k, end, end, switch {a}, case {b}, end", "M_.Sigma_e = {a}; oo_.a = {b};"]
    commands = ["load", "clear", "error", "assert", "rng", "save", "exist", "set_shock_stderr_value"]
    for name in functions.names() * SCALE:
        for form in (forms[0], forms[0], chance.choice(forms), chance.choice(forms)):
            a, b, *rest = chance.choices(VALUES, k=2 + chance.choice([0, 1, 1, 2, 2, 3]))
            parts = {"o": chance.choice(OPERATORS), "c": chance.choice(commands), "l": ", ".join(rest)}
            outcomes.append(ends_normally(form.format(f=name, a=a, b=b, **parts)))
    assert sum(outcomes) > len(outcomes) / 2


def test_damaged_mat_files():
    chance = random.Random(3)
    outcomes = []
    for _ in range(200 * SCALE):
        content = bytearray(chance.choice([CONTENT, CONTENT, mat(True, a=1.0)]))
        for _ in range(chance.randint(1, 3)):
            content[chance.randrange(120, len(content))] = chance.choice(
                [0, 1, 2, 4, 255, chance.randrange(256)]
            )
        outcomes.append(ends_normally("load p", bytes(content)))
    assert sum(outcomes) > len(outcomes) / 2
