"""A real scheduler and real workers, as processes on the loopback interface."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields

import numpy as np
import psutil
import pytest
import scipy.io

import dsgec
from dsgec import version
from dsgec.interpreter.overrides import Overrides
from dsgec.model.moments import MomentOptions
from dsgec.model.replications import Replications
from dsgec.output.destination import Destination
from dsgec.sweep.folder import write
from dsgec.sweep.plan import prepare
from tests.estimate import small
from tests.helpers import SMALL, bundled, edited, run, warned

PATIENCE = 120
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# A worker marks its folder at each finished task. One that finds `stall` there hands in as many
# tasks as that says, and keeps the next until it is killed.
PRELOAD = """
import pathlib, time
from dsgec.parallel import pool

def serve(*arguments, real=pool.serve, done=[]):
    found = real(*arguments)
    pathlib.Path("worked").touch()
    stall = pathlib.Path("stall")
    if stall.exists() and len(done) >= int(stall.read_text("utf-8")):
        pathlib.Path("stalled").touch()
        time.sleep(600)
    done.append(True)
    return found

pool.serve = serve
"""


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.processes = {}

    def open(self):
        file = self.folder / "scheduler" / "address.json"
        self._start("scheduler", "scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text("utf-8").rstrip().endswith("\n}"))
        self.address = json.loads(file.read_text("utf-8"))["address"]

    def add_workers(self, *names):
        preload = self.folder / "marking.py"
        preload.write_text(PRELOAD, encoding="utf-8")
        for name in names:
            flags = ["--no-nanny", "--nthreads", "1", "--local-directory", ".", "--preload", preload]
            self._start(name, "worker", self.address, *flags)
        for name in names:
            wait_for(lambda log=self.folder / name / "log": b"Registered to" in log.read_bytes())

    def losing(self, victim, work, after=0):
        """The result of `work`, if `victim` is killed with a task in hand, after the other has done one.

        The victim first hands in `after` tasks.
        """
        marks = [self.folder / victim / "stalled", self.folder / "survivor" / "worked"]
        marks[1].unlink(missing_ok=True)
        (self.folder / victim / "stall").write_text(str(after), encoding="utf-8")
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(work)
            try:
                wait_for(lambda: running.done() or all(mark.exists() for mark in marks))
                assert not running.done(), running.result()
            finally:
                self.kill(victim)
            return running.result(PATIENCE)

    def kill(self, name):
        process = self.processes.pop(name)
        process.kill()
        process.wait()

    def _start(self, name, *arguments):
        home = self.folder / name
        home.mkdir()
        environment = os.environ | {"DSGEC_CACHE_DIR": str(home / "cache")}
        with (home / "log").open("wb") as log:
            command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
            self.processes[name] = subprocess.Popen(
                command, cwd=home, env=environment, stdout=log, stderr=log
            )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        cluster.open()
        cluster.add_workers("survivor", "first victim")
        yield cluster
    finally:
        for name in list(cluster.processes):
            cluster.kill(name)


def test_everything_listens_on_loopback_only(cluster):
    for process in cluster.processes.values():
        sockets = psutil.Process(process.pid).net_connections()
        assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_a_sweep_loses_a_worker_and_gives_the_serial_bytes(cluster, tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    (home / "equations.inc").write_text("y = beta * y(+1) + x;\n", encoding="utf-8")
    scipy.io.savemat(home / "sizes.mat", {"sd": 0.25})
    text = edited(SMALL, "  y = beta * y(+1) + x;", '@#include "equations.inc"', "stderr 0.1", "stderr sd")
    (home / "model.mod").write_text(edited(text, "model;", "load sizes.mat;\nmodel;"), encoding="utf-8")
    model = dsgec.load(home / "model.mod")
    grid = {"rho": np.linspace(-1.25, 1.25, 12), "beta": np.linspace(0.15, 1.35, 10)}

    def files(name, scheduler):
        plan = prepare(model._job(Overrides(scheduler=scheduler)), grid, None, ["std", "irf:y:e:1-3"])
        write(plan, Destination(tmp_path / name), resume=False)
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    serial = files("serial", None)
    shutil.rmtree(home)
    assert cluster.losing("first victim", lambda: files("shared", cluster.address)) == serial
    assert serial["sweep.csv"].count(b"\n") == 121


def test_replications_lose_a_worker_and_give_the_serial_bits(cluster, tmp_path):
    cluster.add_workers("second victim")
    solution = dsgec.load(shutil.copy(bundled("rbc"), tmp_path)).solve(order=2)
    (tmp_path / "rbc.mod").unlink()
    work = Replications(solution._method("extended-perturbation", 7), ("y", "c"), 8, 2, MomentOptions())
    serial = work.run(400, 1, None)
    shared = cluster.losing("second victim", lambda: work.run(400, 1, cluster.address))
    for field in fields(serial):
        assert getattr(shared, field.name).tobytes() == getattr(serial, field.name).tobytes()


@pytest.mark.parametrize(("sampler", "draws"), [("nuts", 30), ("metropolis", 300), ("smc", 60)])
def test_a_sampler_loses_a_worker_and_gives_the_serial_bits(sampler, draws, cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small.save()
    text = small.sampling("mh_jscale=1, bayesian_irf, irf=2", f"{small.NORMAL_MU} rho, beta_pdf, 0.6, 0.1;")
    posterior = small.posterior(text)
    (tmp_path / "data.csv").unlink()

    def numbers(scheduler):
        with warned():
            fit = posterior.estimate(draws, 5, sampler=sampler, chains=4, scheduler=scheduler)
        return fit.to_frame().to_numpy().tobytes(), fit["bands"]["irfs"]["hpd_low"]["e"]["y"].tobytes()

    cluster.add_workers(sampler)
    assert cluster.losing(sampler, lambda: numbers(cluster.address), after=3) == numbers(None)


def sweep_at(address, folder):
    return run("sweep", bundled("cagan"), "--grid", "rho=0:0.9:4", "--scheduler", address, "--out", folder)


def test_workers_of_another_version_are_refused(cluster, tmp_path, monkeypatch):
    assert sweep_at(cluster.address, tmp_path).exit_code == 0
    real = version.__version__
    monkeypatch.setattr(version, "__version__", "99.0")
    result = sweep_at(cluster.address, tmp_path)
    assert result.exit_code == 1
    assert f"a worker has dsgec {real}" in result.stderr
    assert "[cluster-version]" in result.stderr


def test_a_cluster_without_workers_or_scheduler_is_no_hang(tmp_path, monkeypatch):
    empty = Cluster(tmp_path)
    try:
        empty.open()
        monkeypatch.setenv("DSGEC_LIMIT_CLUSTER_WAIT", "2")
        result = sweep_at(empty.address, tmp_path / "out")
        assert result.exit_code == 7
        assert "no worker for the cluster wait limit of 2 seconds [cluster-idle]" in result.stderr

        monkeypatch.delenv("DSGEC_LIMIT_CLUSTER_WAIT")
        model = dsgec.loads(SMALL)
        log = tmp_path / "scheduler" / "log"
        before = log.read_bytes().count(b"Receive client connection")
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(model.sweep, {"rho": [0.1, 0.2]}, scheduler=empty.address)
            wait_for(lambda: log.read_bytes().count(b"Receive client connection") > before)
            empty.kill("scheduler")
            assert running.exception(PATIENCE).code == "cluster-unreachable"
    finally:
        for name in list(empty.processes):
            empty.kill(name)


def test_an_address_where_nothing_answers(tmp_path, monkeypatch):
    monkeypatch.setenv("DSGEC_LIMIT_CLUSTER_WAIT", "1")
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        result = sweep_at(address, tmp_path)
        wrong = sweep_at(address.replace("tcp", "pigeon"), tmp_path)
    assert result.exit_code == 1
    assert f"no Dask scheduler answers at {address} [cluster-unreachable]" in result.stderr
    assert wrong.exit_code == 2
    assert "tcp://host:8786" in wrong.stderr
    assert not list(tmp_path.iterdir())
