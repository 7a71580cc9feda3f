import os
import threading

import psutil
import pytest

from mpmodels.core.limits import Limits
from mpmodels.search import processes
from tests.search.knapsack import Knapsack


class Waiting(Knapsack):
    """Its tasks are slow in the test's own process until one has run in another, which leaves a file."""

    holds_gil = True

    def __init__(self, folder, elsewhere=lambda: None):
        super().__init__(4, items=10, objectives=2, steps=3)
        self.folder, self.home, self.elsewhere = folder, os.getpid(), elsewhere

    def explore(self, subtrees, archive, limits):
        if os.getpid() != self.home:
            (self.folder / str(os.getpid())).touch()
            self.elsewhere()
        elif not self.helpers():
            threading.Event().wait(0.3)
        return super().explore(subtrees, archive, limits)

    def helpers(self):
        return [int(path.name) for path in self.folder.iterdir()]


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    monkeypatch.setattr(processes, "_SECONDS_BEFORE_PROCESSES", 0)


@pytest.mark.parametrize("elsewhere", [lambda: None, lambda: os._exit(1)], ids=["living", "dying"])
def test_processes_return_the_designs_that_one_thread_does_and_end_with_the_search(tmp_path, elsewhere):
    tree = Waiting(tmp_path, elsewhere)
    outcome = tree.solve(Limits(workers=2), ties=True)
    assert tree.helpers() and not any(map(psutil.pid_exists, tree.helpers()))
    assert outcome.proven and set(outcome.designs) == tree.enumerated()
    assert outcome == tree.solve(Limits(workers=1), ties=True)


def test_a_stop_does_not_wait_for_a_process(tmp_path):
    tree, limits = Waiting(tmp_path, lambda: threading.Event().wait()), Limits(workers=2)

    def stop_once_one_hangs():
        while not tree.helpers() and not limits.reason:
            threading.Event().wait(0.02)
        limits.stop("interrupted")

    threading.Thread(target=stop_once_one_hangs, daemon=True).start()
    assert not tree.solve(limits).proven


@pytest.mark.parametrize("tight", [False, True], ids=["the system refuses", "the memory limit has no room"])
def test_without_processes_the_threads_do_the_work(monkeypatch, tight):
    asked = []

    def refuse():
        asked.append(True)
        raise OSError("no more processes")

    monkeypatch.setattr(processes, "new_process", refuse)
    tree = Knapsack(1)
    tree.holds_gil = True
    limit = psutil.Process().memory_info().rss / 2**20 + processes.PROCESS_MEGABYTES if tight else None
    outcome = tree.solve(Limits(memory_limit=limit, workers=2), ties=True)
    assert outcome.proven and set(outcome.designs) == tree.enumerated()
    assert len(asked) == (0 if tight else 1)


def test_a_process_that_grows_keeps_its_tree(tmp_path):
    """loky replaces a process that it finds 300 MB larger than after its first call. Here it looks after every call."""

    def grow():
        from loky import process_executor

        process_executor._MEMORY_LEAK_CHECK_DELAY = -1
        process_executor._get_memory_usage = lambda *_, **__: 10**12
        with (tmp_path / str(os.getpid())).open("a") as tasks:
            tasks.write(".")

    tree = Waiting(tmp_path, grow)
    tree.helpers = lambda: [path for path in tmp_path.iterdir() if path.stat().st_size > 1]
    assert tree.solve(Limits(workers=2), ties=True).proven and tree.helpers()
