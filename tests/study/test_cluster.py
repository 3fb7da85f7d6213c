"""Real Dask workers on this machine, each a process in a folder of its own."""

import socket
import subprocess
import sys

import pandas as pd
import pytest
from support.studies import EXAMPLE_1, write_study

from transit_equilibrium.errors import InputError
from transit_equilibrium.notices import Notices
from transit_equilibrium.settings.study import with_changes
from transit_equilibrium.study.calibrate import calibrate
from transit_equilibrium.study.file import read_study
from transit_equilibrium.study.sweep import run_sweep

distributed = pytest.importorskip("distributed")


@pytest.fixture
def study(tmp_path):
    sweep = "[sweep]\ndemand_factors = [0.4, 0.7, 1, 1.3]\n"
    return read_study(write_study(tmp_path / "inputs", EXAMPLE_1, {"A B": 500}, sweep))


@pytest.fixture
def scheduler():
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(scheduler_port=0, **options) as cluster:
        yield cluster


@pytest.fixture
def workers(scheduler, tmp_path):
    """The processes of two workers, by name."""
    processes = {}
    for name in ("one", "two"):
        (tmp_path / name).mkdir()
        command = [sys.executable, "-m", "dask", "worker", scheduler.scheduler_address]
        command += ["--name", name, "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--host", "127.0.0.1", "--local-directory", "."]
        processes[name] = subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL)
    try:
        scheduler.wait_for_workers(2, timeout=120)
        yield processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


def test_workers_need_no_files_and_one_may_die_midway(study, scheduler, workers, tmp_path):
    here = run_sweep(study, tmp_path / "here", Notices(), threads=1)
    stopped = []

    def interfere(event):
        # Once the inputs are read they are taken away, so no worker can have used them.
        if event.get("text", "").startswith("Sending"):
            (tmp_path / "inputs").rename(tmp_path / "gone")

    class Saboteur(distributed.SchedulerPlugin):
        def transition(self, key, start, finish, *args, **kwargs):
            """Kill the worker that holds the third run, as it is given to it."""
            if finish == "processing" and key.startswith("solve"):
                stopped.append(scheduler.scheduler.tasks[key].processing_on.name)
                if len(stopped) == 3:
                    workers[stopped[-1]].kill()

    scheduler.scheduler.add_plugin(Saboteur())
    address = scheduler.scheduler_address
    there = run_sweep(study, tmp_path / "there", Notices(interfere), scheduler=address)
    assert len(stopped) > 4, "no run had to be handed to another worker"
    assert (tmp_path / "gone").exists()
    pd.testing.assert_frame_equal(there.runs, here.runs, check_exact=True)


def test_a_cluster_with_another_version_is_refused(study, scheduler, tmp_path, monkeypatch):
    monkeypatch.setattr("transit_equilibrium.study.cluster.__version__", "99")
    with pytest.raises(InputError, match="same version"):
        run_sweep(study, tmp_path / "runs", Notices(), scheduler=scheduler.scheduler_address)


def test_an_address_with_no_scheduler_is_named(study, tmp_path, monkeypatch):
    monkeypatch.setattr("transit_equilibrium.study.cluster._CONNECT_S", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(InputError, match=f'No Dask scheduler answers at "{address}"'):
            run_sweep(study, tmp_path / "runs", Notices(), scheduler=address)


def test_calibration_on_workers_scores_as_it_does_here(study, scheduler, workers, tmp_path):
    (tmp_path / "counts.csv").write_text("route_id,boardings\n1,340\n2,160\n")
    changes = {"outputs": {"counts": tmp_path / "counts.csv"}, "fit": {"vary": ["wait_weight=2 4"]}}
    study = with_changes(study, changes)
    here, there = (calibrate(study, Notices(), at, 1) for at in (None, scheduler.scheduler_address))
    assert here[0] == there[0]
    pd.testing.assert_frame_equal(here[1].layers["trials"], there[1].layers["trials"])
