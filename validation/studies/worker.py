"""What a worker does with one task, on this machine or on a cluster."""

import random
import threading
import traceback
from typing import Any

import numpy as np

import heuristics
from mpmodels import kinds
from mpmodels.core.schema import Problem
from validation.studies.plan import Task
from validation.studies.store import RunKey, RunRecord

POLL_SECONDS = 0.1  # How long a study waits for its workers between two looks at its limits.
_SLOW_SECONDS = 0.01  # To evaluate one design.

_last = threading.local()


def perform(task: Task) -> RunRecord:
    """Never raises: whatever goes wrong in a run, `sys.exit` included, is that run's record."""
    key = task.key
    try:
        kinds.PACKAGES.setdefault(task.problem.kind, task.package)  # A worker does not know a user's own kind.
        problem = _warmed(task)
        # Users' functions often draw from the global generators, and should still repeat.
        random.seed(key.seed)
        np.random.seed(key.seed % 2**32)  # noqa: NPY002
        result = heuristics.search(
            problem,
            task.algorithm,
            seed=key.seed,
            evaluations=key.evaluations,
            time_limit=key.time_limit,
            memory_limit=task.memory_limit,
            workers=1,
            parameters=task.settings,
        )
    except (Exception, SystemExit) as error:
        return failure(key, error)
    if result.stop_reason in ("memory-limit", "interrupted"):  # It did not have the budget that its rivals had.
        return RunRecord(key=key, error=f"stopped early: {result.stop_reason}")
    return RunRecord(
        key=key,
        evaluations=result.evaluations,
        seconds=result.seconds,
        versions=result.versions,
        designs=[solution.design for solution in result.solutions],
        history=[
            (step.evaluations, step.seconds, [step.values[name] for name in result.objectives])
            for step in result.history
        ],
    )


def failure(key: RunKey, error: BaseException) -> RunRecord:
    """The record of a run that raised."""
    return RunRecord(
        key=key, error=f"{type(error).__name__}: {error}", traceback="".join(traceback.format_exception(error))
    )


def _warmed(task: Task) -> Problem:
    """The problem with its modules imported and its kernels loaded, so that no run's seconds include that.

    Each task brings its own copy of the problem, but what was compiled for it is found by identity.
    """
    if getattr(_last, "instance_hash", None) != task.instance_hash:
        _last.instance_hash, _last.problem, _last.warm = task.instance_hash, task.problem, set()
    problem: Problem = _last.problem
    name = task.algorithm if isinstance(task.algorithm, str) else "random"
    if name not in _last.warm:
        limits: dict[str, Any] = {"time_limit": task.key.time_limit, "memory_limit": task.memory_limit, "workers": 1}
        heuristics.search(problem, name, evaluations=1, **limits)
        # A generation also loads the operators. Where designs are slow to evaluate, it would cost more than it saves.
        if kinds.with_designs(problem).report_seconds < _SLOW_SECONDS:
            heuristics.search(problem, name, generations=1, **limits)
        _last.warm.add(name)
    return problem
