"""Real processes: local ones, and a Dask cluster of this test's own on the loopback interface."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import Future
from dataclasses import replace

import psutil
import pytest

import mpmodels
from mpmodels import InputError
from mpmodels.core import memory, results
from mpmodels.search import cluster
from tests.validation.studies.in_process import run_in_process, timeless
from validation.cli.running import exit_status
from validation.studies import local, study
from validation.studies.worker import perform

PIPELINE = mpmodels.load("pipeline-10")

KILLED_STUDY = """
import sys, time, validation

def heuristic(evaluator, stall):
    if stall:
        print("stalled", flush=True)
        time.sleep(600)
    return evaluator.random_designs(3)

stalls = [False, True][: int(sys.argv[2])]
result = validation.study("pipeline-10", heuristic, seeds=2, grid={"stall": stalls}, store=sys.argv[1], workers=1)
print(result.status, result.stop_reason, len(result.runs))
"""


def dies_once(marker):
    def heuristic(evaluator):
        if not marker.exists():
            marker.touch()
            os._exit(1)
        return evaluator.random_designs(20)

    return heuristic


def figures(marker, **where):
    result = study(PIPELINE, ["genitor", dies_once(marker)], seeds=2, evaluations=300, **where)
    assert marker.exists()
    return timeless(result.to_dict()) | {"method": None}


@pytest.fixture
def expected(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        run_in_process(patch)
        (tmp_path / "spared").touch()
        return figures(tmp_path / "spared")


def test_local_processes_survive_a_death_and_give_the_same_results(tmp_path, expected):
    assert figures(tmp_path / "died", workers=2) == expected


@pytest.mark.filterwarnings("ignore:<lambda>")
def test_a_run_that_always_kills_its_worker_is_recorded():
    (run,) = study(PIPELINE, lambda _: os._exit(1), seeds=1).runs
    assert (run.status, run.error) == ("failed", "its worker died 2 times")


def own_cluster(folder, workers):
    return pytest.importorskip("distributed").LocalCluster(
        host="127.0.0.1",
        n_workers=workers,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        local_directory=folder,
    )


def test_a_study_whose_scheduler_dies_is_stopped_and_blames_no_heuristic(tmp_path):
    """The cluster has no worker, and is closed once it holds the runs."""
    with own_cluster(tmp_path, workers=0) as ours:

        def close_once_busy():
            while not ours.scheduler.tasks:
                time.sleep(0.02)
            ours.close()

        (closing := threading.Thread(target=close_once_busy, daemon=True)).start()
        result = study(PIPELINE, "random", seeds=3, evaluations=5, scheduler=ours.scheduler_address)
        closing.join()
    assert (result.status, result.runs, exit_status(result)) == ("stopped", [], 3)
    assert "the cluster failed" in result.warnings[0] and "The cluster failed" in repr(result)


def test_a_cluster_survives_a_death_and_gives_the_same_results(tmp_path, expected):
    with own_cluster(tmp_path, workers=1) as ours:
        assert figures(tmp_path / "died", scheduler=ours.scheduler_address) == expected
        lock = threading.Lock()
        algorithms = {"unpicklable": lambda _: lock.locked(), "random": "random"}
        with pytest.warns(UserWarning, match="unpicklable: 1 of its 1 run failed.*cannot pickle"):
            result = study(PIPELINE, algorithms, seeds=1, evaluations=10, scheduler=ours.scheduler_address)
        assert [run.status for run in result.runs] == ["failed", "finished"]
        with cluster.connection(ours.scheduler_address) as client:
            client.run(lambda: setattr(results, "_version", lambda _: "0.0.1"))
        with pytest.raises(InputError, match=r"a worker has mpmodels 0\.0\.1"):
            study(PIPELINE, "random", seeds=1, scheduler=ours.scheduler_address)


@pytest.mark.parametrize(
    ("spare", "given", "limits"), [(3000, None, {750}), (900, None, {450}), (3000, "2GB", {"2GB"})]
)
def test_workers_share_the_memory_that_is_left(monkeypatch, spare, given, limits):
    """Four are asked for. Where that would leave each too little, there are fewer."""
    seen = set()

    def submit(_, task):
        seen.add(round(task.memory_limit) if given is None else task.memory_limit)
        (future := Future()).set_result(perform(replace(task, memory_limit=None)))
        return future

    monkeypatch.setattr(memory, "resident_bytes", lambda: 100 * memory.MEGABYTE)
    monkeypatch.setattr(memory, "default_limit", lambda: (100 + spare) * memory.MEGABYTE)
    monkeypatch.setattr(local, "_submit", submit)
    study(PIPELINE, "random", seeds=4, evaluations=5, workers=4, memory_limit=given)
    assert seen == limits


def test_a_scheduler_that_does_not_answer_is_refused(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Held, so that nothing else has the port, and never listening.
        with pytest.raises(InputError, match="cannot connect"):
            study(PIPELINE, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    with pytest.raises(InputError, match="expected an address"):
        study(PIPELINE, scheduler="")


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("ending", ["SIGKILL", "SIGINT"])
def test_an_ended_study_keeps_its_runs_and_leaves_no_worker(tmp_path, ending):
    store, script = tmp_path / "study.jsonl", tmp_path / "script.py"
    script.write_text(KILLED_STUDY)  # It has no `__main__` guard, as users' scripts often do not.
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, script, store, "2"], **pipes) as process:
        assert "stalled\n" in process.stderr
        workers = psutil.Process(process.pid).children()
        process.send_signal(getattr(signal, ending))
        process.wait()
        deadline = time.monotonic() + 120
        while any(map(is_alive, workers)) and time.monotonic() < deadline:
            time.sleep(0.05)
        assert not any(map(is_alive, workers))
        assert process.stdout.read() == ("stopped interrupted 1\n" if ending == "SIGINT" else "")
    stored = store.read_text()
    assert stored.count('"record":"run"') == 1
    if ending == "SIGKILL":
        assert subprocess.check_output([sys.executable, script, store, "1"], text=True) == "complete None 2\n"
        assert store.read_text().startswith(stored)
        assert store.read_text().count('"record":"run"') == 2


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
