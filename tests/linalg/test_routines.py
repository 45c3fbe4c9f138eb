import os
import subprocess
import sys

from dsgec.linalg import routines


def printed(script):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_the_solvers_do_not_import_scipy_linalg():
    modules = "dsgec.solvers.perturbation, dsgec.solvers.steady.search, dsgec.results.responses"
    assert printed(f"import sys, {modules}; print('scipy.linalg' in sys.modules)") == "False"


def test_scipy_linalg_still_works_afterwards():
    script = "import dsgec.linalg.routines, scipy.linalg; print(scipy.linalg.cholesky([[4.0]]))"
    assert printed(script) == "[[2.]]"


def test_the_public_module_stands_in_for_one_that_has_moved(monkeypatch):
    import scipy.linalg.lapack

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    public = scipy.linalg.lapack
    monkeypatch.delitem(sys.modules, "scipy.linalg")
    assert routines.load("lapack", "_moved") is public
