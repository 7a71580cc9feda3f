"""The study itself: plan, solve exactly, run what is not yet stored, and judge."""

import functools
import math
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import ExitStack, closing, suppress
from os import PathLike
from typing import Any

import mpmodels
from mpmodels.api.arguments import checked_method
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped, progress
from mpmodels.core.results import SolveResult, versions, with_warnings
from mpmodels.core.warnings import warn
from mpmodels.core.wording import counted
from mpmodels.kinds.protocol import DesignKind
from validation.studies.plan import Grid, Task, named_instances, plan
from validation.studies.results import StudyResult, StudyRun
from validation.studies.store import ExactRecord, RunRecord, Store

Runner = Callable[[Sequence[Task], Limits], Generator[RunRecord, None, None]]


@with_warnings
def study(
    instances: Any,
    algorithms: Any = None,
    *,
    seeds: int | Iterable[int] = 10,
    evaluations: int | None = None,
    grid: Grid | None = None,
    store: str | PathLike[str] | None = None,
    scheduler: str | None = None,
    method: str = "auto",
    exact_time_limit: float | None = 300,
    run_time_limit: float | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    workers: int | None = None,
) -> StudyResult:
    """Run every algorithm on every instance with every seed and the same budget, and judge by the exact answer.

    Args:
        instances: One instance, a list of them, or a mapping from labels to them.
        algorithms: Likewise, of what `heuristics.search` takes. The default is every algorithm of the instances' kinds.
        seeds: A number N for the seeds 1 to N, or a list of seeds.
        evaluations: The budget of each run. The default is that of the kind's paper.
        grid: Values to try for each parameter. An algorithm runs every combination of those that it has.
        store: A file that keeps each run as it ends, so that the same call does only what is missing.
        scheduler: The address of a Dask scheduler, to run there and not on local processes.
        method: The exact method that gives the ground truth, as in `solve`.
        exact_time_limit: Seconds for each exact solve.
        run_time_limit: Seconds for each run.
        time_limit: Seconds for the whole study, at most half of them for the exact solves.
        memory_limit: For each process. By default the local processes share three quarters of what is free.
        workers: The number of local processes, and of threads for the exact solves.
    """
    for name, seconds in (("exact time limit", exact_time_limit), ("run time limit", run_time_limit)):
        if seconds is not None and not seconds >= 0:
            raise InputError(f"expected seconds, zero or more, found {seconds}", place=name)
    with Limits(time_limit, memory_limit, workers) as limits, ExitStack() as stack:
        named = named_instances(instances)
        for kind in named.values():
            checked_method(method, kind.solve_methods, kind)
        tasks = plan(named, algorithms, grid or {}, seeds, evaluations, _finite(run_time_limit), memory_limit)
        run = _runner(scheduler, stack)
        stored = Store(store, {label: kind.instance_hash for label, kind in named.items()})
        from validation.studies.summary import judge  # SciPy is slow to load: within the time limit, not after it.

        # The exact solves may take half of the study's time, so that the runs have the other half.
        share = math.inf if time_limit is None else time_limit / 2 / len(named)
        allowed = min(share, math.inf if exact_time_limit is None else exact_time_limit)
        exact = {
            label: _exact(label, kind, method, stored, allowed, limits, memory_limit) for label, kind in named.items()
        }
        for kind in named.values():
            with suppress(Stopped):  # Every design is evaluated again at the end, which this makes quick.
                kind.prepare_rows(limits)
        missing = [task for task in tasks if task.key not in stored.runs or stored.runs[task.key].error is not None]
        missing.sort(key=lambda task: task.key.seed)  # A stopped study then has some runs of every algorithm.
        done = len(tasks) - len(missing)
        for record in stack.enter_context(closing(run(missing, limits))):
            stored.add(record)
            progress(f"{(done := done + 1)} of {len(tasks)} runs")
        records = [(task, stored.runs[task.key]) for task in tasks if task.key in stored.runs]
        judged = [
            judge(kind, exact[label], [(task, record) for task, record in records if task.key.instance == label])
            for label, kind in named.items()
        ]
        complete = done == len(tasks)
        first, *others = named.values()
        about: dict[str, Any] = first.provenance(limits) if not others else {"seconds": limits.seconds}
        about["warnings"] = list(dict.fromkeys(text for kind in named.values() for text in kind.problem.warnings))
        runs = [run for findings in judged for run in findings.runs]
        _warn_of_failures(runs)
        return StudyResult(
            **about,
            method="local" if scheduler is None else "dask",
            status="complete" if complete else "stopped",
            stop_reason=None if complete else limits.reason,
            runs=runs,
            summary=[row for findings in judged for row in findings.summary],
            comparisons=[row for findings in judged for row in findings.comparisons],
            pooled=[front for findings in judged for front in findings.pooled],
            exact=exact,
            versions={n: v for _, record in records for n, v in record.versions.items()} | versions(),
        )


def _warn_of_failures(runs: list[StudyRun]) -> None:
    """One warning for each algorithm that failed, since the summary counts only the runs that finished."""
    for algorithm in dict.fromkeys(run.algorithm for run in runs if run.error):
        own = [run for run in runs if run.algorithm == algorithm]
        first, *rest = (run for run in own if run.error)
        cause = f"{1 + len(rest)} of its {counted(len(own), 'run')} failed, the first with {first.error}"
        warn(cause + (" (the result keeps each run's traceback)" if first.traceback else ""), place=algorithm)


def _runner(scheduler: str | None, stack: ExitStack) -> Runner:
    """A cluster is reached before the exact solves, so that a wrong address is known at once."""
    if scheduler is None:
        from validation.studies.local import run_locally

        return run_locally
    from mpmodels.search.cluster import connection

    client = stack.enter_context(connection(scheduler))  # It says so if Dask is not installed.
    from validation.studies.cluster import run_on_cluster

    return functools.partial(run_on_cluster, client)


def _exact(
    label: str,
    kind: DesignKind[Any],
    method: str,
    store: Store,
    allowed: float,
    limits: Limits,
    memory_limit: float | str | None,
) -> SolveResult:
    """The stored answer, unless another method is asked for, or it was cut short and there is now more time for it."""
    known = store.exact.get(label)
    if known and method not in ("auto", known.method, known.result.method):
        known = None
    if known and (known.result.stop_reason is None or known.time_limit is None or allowed <= known.time_limit):
        return known.result
    progress(f"solving {label} exactly")
    result = mpmodels.solve(
        kind.problem, method=method, time_limit=_finite(allowed), memory_limit=memory_limit, workers=limits.workers
    )
    if result.stop_reason in (None, "time-limit"):  # The other limits say nothing of the next attempt.
        store.add(ExactRecord(instance=label, time_limit=_finite(allowed), result=result, method=method))
    return result


def _finite(seconds: float | None) -> float | None:
    """JSON has no infinity, and None means the same."""
    return None if seconds == math.inf else seconds
