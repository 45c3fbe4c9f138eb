import numpy as np
import pytest
from scipy.io import loadmat

import dsgec
from tests.helpers import SMALL, run_on


def test_text_and_latex(tmp_path):
    assert "[2] y = beta * y(+1) + x" in run_on(tmp_path, SMALL, "linearize").stdout
    shown = run_on(tmp_path, SMALL, "linearize", "--log", "--latex", "--numbers", "--set", "beta=0.75").stdout
    assert r"\hat{y}_{t} = 0.75\,\mathbb{E}_{t}\hat{y}_{t+1} + 0.25\,\hat{x}_{t}" in shown


def test_it_writes_a_model_and_matrices(tmp_path):
    model, arrays, matlab = (tmp_path / f"linear.{ending}" for ending in ("mod", "npz", "mat"))
    assert run_on(tmp_path, SMALL, "linearize", "-o", model, "--matrices", arrays).exit_code == 0
    assert run_on(tmp_path, SMALL, "linearize", "--matrices", matlab).stdout == f"Wrote {matlab}\n"
    assert dsgec.load(model).solve().policy["y"]["e"] == pytest.approx(1 / 0.55)
    with np.load(arrays) as saved:
        for matrices in (saved, loadmat(matlab, simplify_cells=True)):
            impact = dsgec.gensys(*(matrices[name] for name in ("Gamma0", "Gamma1", "Psi", "Pi"))).impact
            assert list(matrices["gensys_variables"]) == ["x", "y", "E[y(+1)]"]
            assert impact[1, 0] == pytest.approx(1 / 0.55)


def test_another_file_is_replaced_only_by_force(tmp_path):
    target = tmp_path / "linear.mod"
    arrays = tmp_path / "linear.npz"
    target.write_bytes(b"mine")
    result = run_on(tmp_path, SMALL, "linearize", "-o", target, "--matrices", arrays)
    assert result.exit_code == 1
    assert "--force" in result.stderr
    assert target.read_bytes() == b"mine"
    assert not arrays.exists()
    assert run_on(tmp_path, SMALL, "linearize", "-o", target, "--force").exit_code == 0
    assert b"model(linear)" in target.read_bytes()


@pytest.mark.parametrize("name", ["model.mod", "part.mod"])
def test_an_input_is_never_replaced(tmp_path, name):
    (tmp_path / "part.mod").write_text(SMALL, encoding="utf-8")
    result = run_on(tmp_path, '@#include "part.mod"\n', "linearize", "-o", tmp_path / name, "--force")
    assert result.exit_code == 2
    assert "is an input of this model" in result.stderr
    assert b"linear" not in (tmp_path / name).read_bytes()


@pytest.mark.parametrize("flag", ["-o", "--matrices"])
def test_a_wrong_ending_is_refused(tmp_path, flag):
    result = run_on(tmp_path, SMALL, "linearize", flag, tmp_path / "linear.tex")
    assert result.exit_code == 2
    assert "linear.tex is not one" in result.stderr
