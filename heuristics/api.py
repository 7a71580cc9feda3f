"""The public functions."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from heuristics import registry, seeding
from heuristics.results import Improvement, SearchResult
from heuristics.run import Finished, Run
from mpmodels.api.arguments import InstanceOrModel, designs_of, whole
from mpmodels.api.solving import result_fields
from mpmodels.core.answers import Outcome
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped

if TYPE_CHECKING:
    from heuristics.pymoo_bridge import PymooProblem


def search(
    problem: InstanceOrModel,
    algorithm: object = None,
    *,
    seed: int = 1,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    workers: int | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> SearchResult:
    """Run a heuristic: one of `algorithms(problem)`, a function of an `Evaluator`, or a pymoo algorithm.

    It stops at whichever of `generations`, `evaluations` and `time_limit` comes first. With neither of the first
    two, it runs as long as in the paper.

    Args:
        problem: A problem, an instance file, the name of an example or a `Model`.
        algorithm: A name, a function or a pymoo algorithm. The default is the algorithm of the kind's paper.
        seed: The same seed gives the same result, unless time ends the run.
        generations: The most generations after the initial population.
        evaluations: The most designs to evaluate, repeated and infeasible ones included.
        time_limit: Seconds after which the run ends with what it has found.
        memory_limit: For the whole process: megabytes, or text such as "2GB".
        workers: Threads, for a heuristic that calls an exact method.
        parameters: Values for the algorithm's parameters, or for a function's arguments after the first.
    """
    kind = designs_of(problem)
    chosen = registry.find(kind.problem.kind, algorithm)
    settings = chosen.settings(parameters or {})
    seed = whole(seed, "seed", least=0)
    if generations is not None:
        if not chosen.has_generations:
            raise InputError(f"{chosen.name} has none; limit its evaluations instead", place="generations")
        generations = whole(generations, "generations", least=0)
    if evaluations is not None:
        evaluations = whole(evaluations, "evaluations", least=1)
    elif generations is None:
        generations = chosen.generations
        evaluations = registry.paper_evaluations(kind.problem.kind) if generations is None else None
    # pymoo switches all warnings off as it runs; they come back on at the end.
    with Limits(time_limit, memory_limit, workers) as limits, warnings.catch_warnings(), seeding.seeded(seed):
        run = Run(kind, seed, generations, evaluations, limits)
        try:
            kind.prepare_rows(limits)
            chosen.start(run, settings)
        except Finished:
            pass
        except Stopped:
            # An evaluation has limits of its own, which may be first to see Ctrl-C or the end of the memory.
            if not limits.reached():
                limits.stop("memory-limit")
        outcome = Outcome([kind.decode(row) for row in run.archive.rows], proven=False, method=chosen.name)
        return SearchResult(
            **result_fields(kind, outcome, limits),
            evaluations=run.evaluations,
            seed=seed,
            parameters=registry.for_json(settings),
            history=[
                Improvement(evaluations=count, seconds=seconds, values=dict(zip(kind.value_names, row, strict=True)))
                for count, seconds, row in run.history
            ],
        )


def algorithms(problem: InstanceOrModel) -> tuple[str, ...]:
    """The names of the heuristics for this instance, the default first.

    Args:
        problem: A problem, an instance file, the name of an example or a `Model`.
    """
    return tuple(registry.of_kind(designs_of(problem).problem.kind))


def as_pymoo(problem: InstanceOrModel) -> "PymooProblem":
    """The instance as a pymoo problem that any stock algorithm can take. `designs(result.X)` reads the answer.

    Args:
        problem: A problem, an instance file, the name of an example or a `Model`.
    """
    from heuristics.pymoo_bridge import PymooProblem

    return PymooProblem(designs_of(problem))
