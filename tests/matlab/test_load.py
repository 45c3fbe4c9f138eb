import io

import numpy as np
import pytest
import scipy.io

from dsgec.matlab import Unknown
from tests.matlab.bench import run

pytestmark = pytest.mark.filterwarnings("error")


def mat(compressed=False, **variables):
    file = io.BytesIO()
    scipy.io.savemat(file, variables, do_compression=compressed)
    return file.getvalue()


@pytest.mark.parametrize("compressed", [False, True])
def test_every_kind_of_value(compressed):
    table = np.arange(6.0).reshape(2, 3)
    names = np.array(["y", 2.0], object)
    content = mat(compressed, n=np.int32(1), m=table, z=1 + 2j, w="text", s={"a": 1.5}, c=names, b=table > 3)
    bench = run("load p; x = [imag(z) s.a c{2} m(b)'];", files={"p.mat": content})
    assert bench["x"].tolist() == [[2, 1.5, 2, 4, 5]]
    assert bench["m"].tolist() == table.tolist()
    assert bench["w"] == "text"
    assert "not a full matrix of doubles" in bench["n"].reason  # Integers round at each step.


@pytest.mark.parametrize(
    "text", ["load p.mat a", "load('p', 'a');", "load -mat 'p.mat' a*", "s = load(['p' '.mat']); a = s.a;"]
)
def test_forms(text):
    bench = run(text, files={"p.mat": mat(a=1.0, b=2.0)})
    assert bench["a"] == 1
    assert bench["b"] is None


def test_a_table_is_named_after_its_file():
    bench = run("load 2-draws.txt;", files={"2-draws.txt": b"% title\r\n1, 2e0\r\n\r\n-3\t.5\r\n"})
    assert bench["X2_draws"].tolist() == [[1, 2], [-3, 0.5]]


@pytest.mark.parametrize("save", ["save p a", "save('p.mat')", "save(name)", "dlmwrite('q', 1)", "cd other"])
def test_a_skipped_write_is_not_followed_by_stale_data(save):
    bench = run(f"a = 2; {save}\nload p", files={"p.mat": mat(a=1.0)})
    assert isinstance(bench["a"], Unknown)
    assert "is skipped" in bench["a"].reason


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({}, "cannot find"),
        ({"p.mat": b"hello"}, "not a MAT-file"),
        ({"p.mat": mat(a=1.0)[:-3]}, "damaged"),
        ({"p.mat": mat(a=1.0)[:-16] + b"\xc8" + mat(a=1.0)[-15:]}, "damaged"),
        ({"p.mat": mat(M_={"params": 1.0})}, "replaces `M_`"),
    ],
)
def test_a_file_that_may_hold_anything_spoils(files, words):
    assert words in run("load p", files=files).spoilt[0].reason
