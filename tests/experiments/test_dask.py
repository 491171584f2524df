import os
import pickle
import signal
import socket
import sys
from types import SimpleNamespace

import pytest

import tilerules as tr

distributed = pytest.importorskip("distributed")
SETTINGS = {"size": [6, 16], "runs": 12_000, "seed": 1}


def test_a_cluster_that_loses_a_worker_gives_the_local_rows(tmp_path, cli):
    source = tmp_path / "mine.toml"
    tr.save_problem(tr.load("point"), source)
    problem = tr.load(source)
    source.unlink()
    tr.experiment(problem, **SETTINGS, out="local.csv")
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        victims = sorted(client.run(os.getpid).values())[:1]

        def kill_midway(done, _note):
            if done > 0.2 and victims:
                os.kill(
                    victims.pop(), signal.SIGKILL if sys.platform != "win32" else signal.SIGTERM
                )

        tr.experiment(problem, **SETTINGS, out="dask.csv", scheduler=client, progress=kill_midway)
        arguments = "experiment point --size 6 --runs 30 --seed 1 --json".split()
        by_address = cli(*arguments, "--scheduler", cluster.scheduler_address).json
    assert not victims
    assert (tmp_path / "dask.csv").read_bytes() == (tmp_path / "local.csv").read_bytes()
    assert by_address == cli(*arguments).json


def test_a_worker_that_cannot_do_a_task_says_why(cli):
    faults = {
        "sys.modules['tilerules.running.ensemble'].Ensemble = None": "could not read or run a task",
        "sys.modules['tilerules'].__version__ = '0.0.9'": "worker at {} has tilerules 0.0.9",
        "sys.modules['tilerules.experiments.remote'] = None": "worker at {} has tilerules 0.0.9",
        "sys.modules['tilerules'] = None": "worker at {} cannot run tilerules",
    }
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.run(exec, "import tilerules.experiments.remote", {})
        for fault, message in faults.items():
            (worker,) = client.run(exec, f"import sys; {fault}", {})
            outcome = cli("experiment", "point", "--scheduler", cluster.scheduler_address)
            assert outcome.status == 2
            assert message.format(worker) in " ".join(outcome.err.split())


def test_a_task_holds_no_bytecode_and_needs_nothing_on_the_scheduler(tmp_path):
    """Plain pickle refuses code. It names pathlib's classes differently from Python 3.13 on."""
    tr.save_problem(tr.load("point"), tmp_path / "mine.toml")
    (tmp_path / "start.txt").write_text("10\n00\n")
    sent = []

    class Recorder(distributed.Client):
        status = "closed"

        def __init__(self):
            pass

        def nthreads(self):
            return {"here": 1}

        def submit(self, function, task, pure):
            sent.append((function, task))
            return SimpleNamespace(result=lambda _timeout: function(task))

        def __del__(self):
            pass

    settings = {"init": tmp_path / "start.txt", "runs": 2, "seed": 1, "engine": "reference"}
    remote = tr.experiment(tmp_path / "mine.toml", 2, **settings, scheduler=Recorder())
    assert list(remote.rows()) == list(tr.experiment(tmp_path / "mine.toml", 2, **settings).rows())
    assert {(function, type(task)) for function, task in sent} == {(pickle.loads, bytes)}
    assert not any(b"cloudpickle" in task or b"pathlib" in task for _, task in sent)


def test_a_cluster_without_workers_is_told_of():
    with (
        distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster,
        pytest.warns(tr.InputWarning, match="no workers"),
        pytest.raises(tr.Interrupted),
    ):
        tr.experiment(
            "point",
            scheduler=cluster.scheduler_address,
            progress=lambda *_: signal.raise_signal(signal.SIGINT),
        )


def test_an_address_where_nothing_answers_is_bad_input(cli, monkeypatch):
    monkeypatch.setattr("tilerules.experiments.workers._CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        outcome = cli("experiment", "point", "--scheduler", address)
    assert outcome.status == 2
    assert "dask scheduler" in outcome.err


def test_without_the_extra_the_install_command_is_given(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = cli("experiment", "point", "--scheduler", "unused")
    assert (outcome.status, 'pip install "tilerules[dask]"' in outcome.err) == (2, True)
