"""Runs on real worker processes, which share no file with the driver and may die."""

import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import scenarios
from esg import InputError
from scenarios.running import cluster as watched
from scenarios.running import workers
from scenarios.running.run import run_study
from scenarios.store.results import open_results
from scenarios.store.versions import engine_versions
from scenarios.study.loading import load_study

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")
PATIENCE = 180
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
EVERYTHING = """
[[stress]]
name = "Crash"
indices.equity = -0.4
[reverse_stress]
solvency_ratio = 1.5
[regimes.solvency2]
[ifrs17]
confidence = 0.75
"""


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def empty_cluster():
    with (
        LocalCluster(
            n_workers=0,
            processes=False,
            threads_per_worker=1,
            protocol="tcp",
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def dask(folder, *words):
    command = [sys.executable, "-m", "dask", *map(str, words), *LOOPBACK]
    return subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)


class Farm:
    """A scheduler, and `dask worker` processes that work in a folder of their own."""

    def __init__(self, client, folder):
        self.client, self.folder, self.processes = client, folder, {}

    def hire(self):
        known, address = set(self.client.nthreads()), self.client.scheduler.address
        process = dask(self.folder, "worker", address, "--no-nanny", "--nthreads", 1)
        self.processes[None] = process
        until(lambda: set(self.client.nthreads()) - known)
        (worker,) = set(self.client.nthreads()) - known
        self.processes[worker] = self.processes.pop(None)

    def holders(self):
        """Of each copy of the study, by its key."""
        return {key: who for key, who in self.client.who_has().items() if key.startswith("bytes")}


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    with empty_cluster() as client:
        farm = Farm(client, tmp_path_factory.mktemp("elsewhere"))
        try:
            farm.hire()
            yield farm
        finally:
            for process in farm.processes.values():
                process.kill()
                process.wait()


@pytest.fixture(autouse=True)
def _patient(monkeypatch, edit):
    edit("years = 20", "years = 2")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", PATIENCE)
    monkeypatch.setattr(watched, "SILENCE", PATIENCE)


def run(study, count=3000, out=None, **options):
    loaded = load_study(study, company=True, scenarios=count)
    return run_study(loaded, out, chunk=1, workers=None, **options)


def test_every_analysis_runs_where_the_study_s_files_are_not(study, edit, farm, tmp_path):
    edit("", EVERYTHING)
    here = run(study, out=tmp_path / "here", paths=True)
    loaded = load_study(study, company=True, scenarios=3000)
    shutil.rmtree(study.parent)
    with Client(farm.client.scheduler.address) as client:  # dask's default, as a user's is
        options = {"chunk": 2000, "workers": None, "scheduler": client, "paths": True}
        xr.testing.assert_identical(run_study(loaded, tmp_path / "there", **options), here)
        assert open_results(tmp_path / "there")["loss"].equals(here["loss"])
    assert {"stresses", "reverse_stress", "regimes", "ifrs17"} <= set(here.children)
    both = (xr.load_dataset(tmp_path / name / "paths.nc") for name in ("here", "there"))
    xr.testing.assert_identical(*both)


def test_optimise_runs_on_a_cluster(study, farm):
    there = scenarios.optimise(study, scenarios=500, scheduler=farm.client.scheduler.address)
    xr.testing.assert_identical(there, scenarios.optimise(study, scenarios=500))


def test_killing_the_worker_that_holds_the_study_changes_nothing(study, farm):
    tasks = farm.client.cluster.scheduler.tasks
    earlier = set(tasks.copy())  # A refused run's tasks stay until its traceback is collected.
    copies, in_flight, killed = set(), [], []

    def progress(_done, _total):
        holders = {key: who for key, who in farm.holders().items() if key not in earlier}
        copies.update(holders)
        in_flight.append(sum(key.startswith("call") for key in tasks.copy().keys() - earlier))
        if not killed:
            ((holder,),) = holders.values()
            farm.hire()
            killed.append(farm.processes[holder])
            killed[0].kill()

    there = run(study, 20_000, scheduler=farm.client, progress=progress)
    xr.testing.assert_identical(there, run(study, 20_000))
    assert killed[0].wait(PATIENCE)
    assert len(copies) == 1
    assert 0 < max(in_flight) <= 8  # of 20; finished ones linger a moment


@pytest.mark.parametrize("name", ["stochalm's source", "numba"])
@pytest.mark.parametrize("late", [False, True])
def test_a_worker_with_other_versions_is_refused(study, farm, name, late):
    def claim(version):
        farm.client.run(lambda: engine_versions().update({name: version}))

    try:
        if not late:
            claim("0.1")
        # Late, the driver has already passed it, and only the task's own check can tell.
        with pytest.raises(InputError, match=f"worker at tcp.*{name} is 0.1 there and .* here"):
            run(study, 20_000, scheduler=farm.client, progress=lambda *_: claim("0.1"))
    finally:
        claim(engine_versions()[name])


def test_a_run_waits_for_its_first_worker_but_not_after_its_last(study, monkeypatch, caplog):
    monkeypatch.setattr(watched, "NO_WORKER", 0.2)
    monkeypatch.setattr(watched, "BETWEEN_LOOKS", 0)
    out = study.parent / "results"
    with empty_cluster() as client, ThreadPoolExecutor() as aside:

        def progress(done, _total):
            if done == 3072:
                client.cluster.scale(0)
                until(lambda: not client.nthreads())

        running = aside.submit(run, study, 20_000, out, scheduler=client, progress=progress)
        until(lambda: "Waiting up to 600 seconds" in caplog.text)
        client.cluster.scale(1)
        with pytest.raises(InputError, match=r"lost all its workers.*--resume"):
            running.result(PATIENCE)
    xr.testing.assert_identical(run(study, 20_000, out, resume=True), run(study, 20_000))


def test_the_wait_for_a_first_worker_ends(study, monkeypatch):
    monkeypatch.setattr(watched, "FIRST_WORKER", 0.1)
    with empty_cluster() as client, pytest.raises(InputError, match=r"had no worker in 0\.1 s"):
        run(study, scheduler=client)


@pytest.mark.parametrize("fault", ["kill", "suspend"])
def test_a_scheduler_that_dies_or_freezes(study, tmp_path, monkeypatch, caplog, fault):
    file = tmp_path / "scheduler.json"
    with dask(tmp_path, "scheduler", "--port", 0, "--scheduler-file", file) as process:
        try:
            with Client(scheduler_file=file, timeout=PATIENCE, set_as_default=False) as client:
                address = client.scheduler.address
            with ThreadPoolExecutor() as aside:
                running = aside.submit(run, study, scheduler=address)
                until(lambda: "no workers yet" in caplog.text)
                monkeypatch.setattr(watched, "SILENCE", 1)
                getattr(psutil.Process(process.pid), fault)()
                with pytest.raises(InputError, match="stopped answering"):
                    running.result(PATIENCE)
        finally:
            process.kill()


def test_a_port_that_listens_and_says_nothing(study, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.5)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="no dask scheduler answers"):
            run(study, scheduler=address)


def test_local_processes_give_the_same_bits_and_listen_on_loopback(study):
    def listening():
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        alive = [each for each in family if each.status() != psutil.STATUS_ZOMBIE]
        return {c.laddr for each in alive for c in each.net_connections() if c.status == "LISTEN"}

    before, during, loaded = listening(), set(), load_study(study, company=True)
    options = {"chunk": None, "workers": 1, "progress": lambda *_: during.update(listening())}
    xr.testing.assert_identical(run_study(loaded, None, processes=True, **options), run(study))
    assert {address.ip for address in during - before} == {"127.0.0.1"}


def test_processes_or_a_scheduler(stochalm, study):
    result = stochalm("run", study, "--processes", "--scheduler", "tcp://127.0.0.1:0")
    assert (result.exit_code, "not both" in result.stderr) == (2, True)
    assert not (study.parent / "results").exists()
