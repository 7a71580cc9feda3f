"""Long proofs on one worker, on two, and on a cluster."""

from collections.abc import Iterator
from functools import partial

import families
import harness
from distributed import LocalCluster

import mpmodels


def long_proofs() -> dict[str, mpmodels.Problem]:
    return {
        "Line assignment, 9 edges": mpmodels.generate("line-assignment", seed=1, nodes=9, lines=20),
        "Allocation, 11 nodes": families.allocation_mesh(11, 4),
        "Redundancy, a front of 70 subsystems": families.series_front(70),
        "Sequencing, 16 nodes": families.sequence(16, 2).replace(cost_limit=250),
    }


def rows(problems: dict[str, mpmodels.Problem], address: str) -> Iterator[list[object]]:
    for name, problem in problems.items():
        solve = partial(harness.solved_afresh, problem, method="branch-and-bound")
        for options in ({}, {"scheduler": address}):  # This loads the kernels, here and in the workers.
            solve(time_limit=2, **options)
        one, two, spread = solve(workers=1), solve(workers=2), solve(scheduler=address)
        if not one.solutions == two.solutions == spread.solutions:
            raise SystemExit(f"the workers changed the answer on {name}")
        yield [name, one.seconds, one.seconds / two.seconds, one.seconds / spread.seconds]


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    problems = {"lines-20": mpmodels.load("lines-20")} if chosen.quick else long_proofs()
    about = (
        "Proofs by `branch-and-bound`, whose three runs returned the same designs. The cluster is two Dask workers "
        "that share this machine with their scheduler. Nothing larger has been measured."
    )
    columns = ("instance", "one worker, s", "speed-up on two", "on the cluster")
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        table = harness.table(columns, rows(problems, cluster.scheduler_address))
    harness.publish("benchmarks", "Workers", [about, table], chosen)
