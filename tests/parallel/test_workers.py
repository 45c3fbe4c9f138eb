import os
import pickle
import subprocess
import sys
from dataclasses import fields

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dsgec
from dsgec import parallel
from dsgec.model import replications
from dsgec.model.moments import MomentOptions
from dsgec.model.replications import Replications
from dsgec.parallel.pool import Here
from dsgec.sweep import plan
from tests.helpers import SMALL, bundled, edited


class Pretend(Here):
    """Work goes through pickle as it would to a worker, and the tasks under way are counted."""

    room = 3
    under_way = 0
    most_under_way = 0

    def __init__(self, work):
        self.job = pickle.dumps(work)

    def submit(self, task):
        self.under_way += 1
        self.most_under_way = max(self.most_under_way, self.under_way)
        return parallel.pool.serve(parallel.pool.edition(), self.job, pickle.dumps(task))

    def result(self, ticket):
        self.under_way -= 1
        return ticket

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        return False


@given(st.integers(0, 3000), st.sampled_from([1, 64]), st.integers(0, 500))
def test_stretches_come_in_order_aligned_and_few_at_once(count, step, most):
    pool = Pretend(list)
    stretches = list(parallel.spread(pool, range(count), lambda some: some, step=step, most=most))
    assert [number for _, numbers in stretches for number in numbers] == list(range(count))
    assert all(some.start % step == 0 for some, _ in stretches)
    assert all(len(some) <= max(most, step) for some, _ in stretches)
    assert pool.most_under_way <= pool.room


def bits(samples):
    return [getattr(samples, field.name).tobytes() for field in fields(samples)]


@pytest.mark.parametrize("method", ["perturbation", "extended-path", "extended-perturbation"])
def test_a_copy_of_the_replications_gives_the_same_bits(method, monkeypatch):
    text = edited(SMALL, "y(+1) + x;", "y(+1) + sqrt(x);", "irf = 8", "loglinear")
    text = edited(text, "shocks;", "initval; x = 2; y = 14; end;\nhistval; x(0) = 2.2; end;\nshocks;")
    work = Replications(
        dsgec.loads(text).solve(order=2)._method(method, 3), ("y", "x"), 4, 1, MomentOptions()
    )
    monkeypatch.setattr(replications, "open_pool", lambda work, *how: Pretend(work))
    assert bits(work.run(70, 2, None)) == bits(work.run(70, 1, None))


def test_a_file_that_only_some_points_ask_about_reaches_the_workers(tmp_path, monkeypatch):
    (tmp_path / "high.txt").write_text("0.3\n", encoding="utf-8")
    (tmp_path / "flag.txt").touch()
    choice = """sd = 0.1;
    if rho > 0.45
      sd = load('high.txt');
    end
    if rho > 0.75 && exist('flag.txt')
      sd = 0.7;
    end
    model;"""
    text = edited(SMALL, "model;", choice, "stderr 0.1", "stderr sd")
    (tmp_path / "model.mod").write_text(text, encoding="utf-8")
    monkeypatch.setattr(plan, "open_pool", lambda work, *how: Pretend(work))
    model = dsgec.load(tmp_path / "model.mod")
    grid = {"rho": [0.1, 0.2, 0.5, 0.6, 0.8, 0.9]}
    sweep = model.sweep(grid, statistics="irf:x", jobs=2)
    assert sweep["irf:x:e:1"] == pytest.approx([0.1, 0.1, 0.3, 0.3, 0.7, 0.7])


SCRIPT = """
import dsgec

print("started")
model = dsgec.load({path!r})
grid, asked = {{"alpha": [0.2, 0.3, 1.4], "rho": [0.5, 0.9, 1.1]}}, ["mean", "std", "irf:c:e:4"]
tables = [model.sweep( grid, statistics=asked, jobs=jobs).values() for jobs in (1, 2)]
print(all(a.tobytes() == b.tobytes() for a, b in zip(*tables)))
a, b = (model.solve().monte_carlo(150, 20, drop=5, seed=1, jobs=jobs) for jobs in (1, 2))
print(a["c"]["std"] == b["c"]["std"])
"""


def test_local_workers_give_the_same_bits_from_a_script_without_a_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT.format(path=str(bundled("growth"))), encoding="utf-8")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    assert done.stdout.split() == ["started", "True", "True"], done.stderr
    assert "Traceback" not in done.stderr


def test_a_local_worker_that_ends_is_an_error():
    with pytest.raises(dsgec.Error) as caught, parallel.open_pool(os._exit, 2, None, 2) as pool:
        pool.result(pool.submit(1))
    assert "a worker process ended" in str(caught.value)
    assert caught.value.code == "worker-lost"


def test_a_scheduler_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(dsgec.UsageError) as caught:
        dsgec.loads(SMALL).sweep({"rho": [0]}, scheduler="unused")
    assert "`cluster` extra" in str(caught.value)
    assert caught.value.code == "cluster-missing"
