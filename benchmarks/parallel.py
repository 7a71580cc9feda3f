"""Branch and bound on one and two workers and on a cluster, and how evenly its tasks divide the work."""

import heapq
import time
from collections.abc import Iterator
from statistics import median
from typing import Any
from unittest import mock

import component_allocation
import harness
import redundancy
import reliability_redundancy
import routing
import sequencing
from distributed import LocalCluster

import mpmodels
from mpmodels.search import branching, threads, tree

MANY_WORKERS = (8, 32)


def long_proofs() -> dict[str, mpmodels.Problem]:
    """Instances like those of the kinds' own benchmarks, which take over ten seconds on one worker."""
    return {
        "line assignment, 9 nodes and 20 lines": mpmodels.generate("line-assignment", seed=1, nodes=9, lines=20),
        "component allocation, 11 nodes": component_allocation.mesh(11, 4),
        "routing, a 6×6 grid with 5 commodities": routing.grid(6, 5),
        "redundancy, a front in series": redundancy.long_front(),
        "redundancy, an optimum in series": redundancy.long_optimum(),
        "redundancy, a structure": redundancy.long_structure(),
        "reliability-redundancy, 15 subsystems in bridges": reliability_redundancy.in_bridges(15),
        "sequencing, 16 nodes with a cost limit": sequencing.expected(16, 2).replace(cost_limit=250),
    }


def recorded(problem: mpmodels.Problem) -> tuple[mpmodels.SolveResult, list[tuple[float, int]]]:
    """A solve on one thread, with each task's seconds and the number of tasks merged before it was handed out."""
    tasks: list[list[Any]] = []
    merged = []

    class Recording(threads.TreeThreads):
        def submit(self, subtrees: Any, archive: Any, out: int) -> Any:
            tasks.append(entry := [0.0, len(merged)])

            def timed() -> tree.TaskResult:
                start = time.perf_counter()
                result = tree.run_task(self._tree, subtrees, archive, self._limits)
                entry[0] = time.perf_counter() - start
                return result

            return self.start(timed)

        def result(self, task: Any) -> Any:
            merged.append(None)
            return super().result(task)

    with mock.patch("mpmodels.search.runner.TreeThreads", Recording):
        result = mpmodels.solve(problem.replace(), method="branch-and-bound", workers=1)
    return result, [(seconds, needs) for seconds, needs in tasks]


def replayed(tasks: list[tuple[float, int]], workers: int) -> float:
    """The time that so many workers would take over these tasks, if handing them out and merging cost nothing."""
    free, merged_by = [0.0] * workers, [0.0]
    for seconds, needs in tasks:
        end = max(heapq.heappop(free), merged_by[needs]) + seconds
        heapq.heappush(free, end)
        merged_by.append(max(merged_by[-1], end))
    return merged_by[-1]


def rows(problems: dict[str, mpmodels.Problem], address: str) -> Iterator[list[object]]:
    for name, problem in problems.items():
        for options in ({}, {"scheduler": address}):  # This loads the kernels, here and in the workers.
            mpmodels.solve(problem.replace(), method="branch-and-bound", time_limit=2, **options)
        one, tasks = recorded(problem)
        two = mpmodels.solve(problem.replace(), method="branch-and-bound", workers=2)
        spread = mpmodels.solve(problem.replace(), scheduler=address)
        if not one.solutions == two.solutions == spread.solutions:
            raise SystemExit(f"the workers changed the answer on {name}")
        times = [seconds for seconds, _ in tasks]
        serial = max(0.0, one.seconds - sum(times))
        yield [
            *(name, one.seconds, one.seconds / two.seconds, one.seconds / spread.seconds),
            *(len(tasks), 1000 * median(times), 1000 * max(times), f"{serial / one.seconds:.1%}"),
            *(one.seconds / (serial + replayed(tasks, workers)) for workers in MANY_WORKERS),
        ]


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    problems = {"lines-20": mpmodels.load("lines-20")} if chosen.quick else long_proofs()
    introduction = (
        "Proofs by `branch-and-bound`, warm and in process. The three runs of each instance returned the same designs. "
        "The cluster is two Dask worker processes on this machine, which share its cores with the scheduler and the "
        "caller. *Serial* is the share of the time outside the tasks: preparing the search, and merging."
    )
    estimate = (
        "The last columns are estimates, not measurements. They replay the measured tasks, in order and with "
        f"at most {branching._MOST_TASKS_OUT} out at a time, on that many workers, and add the serial time. They leave "
        "out the network, so a real cluster will do somewhat worse. They also leave out that a task of redundancy in "
        "series shares its own work among the threads of its machine."
    )
    columns = (
        *("instance", "one worker, s", "speed-up, two workers", "speed-up, cluster"),
        *("tasks", "median task, ms", "longest task, ms", "serial"),
        *(f"estimated speed-up, {workers} workers" for workers in MANY_WORKERS),
    )
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        table = harness.table(columns, rows(problems, cluster.scheduler_address))
    harness.publish("parallel", "Searches on several workers", [introduction, table, estimate], chosen)
