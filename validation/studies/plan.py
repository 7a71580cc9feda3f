"""From a study's arguments to its list of runs, with every fault found before the first run starts."""

import itertools
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import mpmodels
from heuristics import registry
from mpmodels import kinds
from mpmodels.api.arguments import whole
from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.schema import Problem
from mpmodels.kinds.protocol import DesignKind
from validation.studies.fingerprint import fingerprint
from validation.studies.store import RunKey

Grid = Mapping[str, Any]


@dataclass(frozen=True)
class Task:
    """One run, as a worker gets it. `label` is the algorithm's name with its point of the grid."""

    key: RunKey
    label: str
    problem: Problem
    instance_hash: str
    algorithm: object
    settings: dict[str, Any]
    memory_limit: float | str | None
    package: str  # Where the problem's kind is registered.


def named_instances(instances: Any) -> dict[str, DesignKind[Any]]:
    """Each instance under the caller's label, or else its own name, or else its file's."""
    if isinstance(instances, str | PathLike | Problem) or (isinstance(instances, Mapping) and "kind" in instances):
        instances = [instances]
    if isinstance(instances, Mapping):
        problems = {str(label): mpmodels.load(instance) for label, instance in instances.items()}
    else:
        problems = {}
        for instance in instances:
            problem = mpmodels.load(instance)
            stem = Path(instance).stem if isinstance(instance, str | PathLike) else problem.kind
            problems[_unused(problem.name or stem, problems)] = problem
    if not problems:
        raise InputError("a study needs at least one", place="instances")
    return {label: kinds.with_designs(problem) for label, problem in problems.items()}


def plan(
    instances: Mapping[str, DesignKind[Any]],
    algorithms: Any,
    grid: Grid,
    seeds: int | Iterable[int],
    evaluations: int | None,
    run_time_limit: float | None,
    memory_limit: float | str | None,
) -> list[Task]:
    """A shipped algorithm runs on the instances whose kind has it, and a grid's axis on the algorithms that have it."""
    seeds = _seeds(seeds)
    budget = None if evaluations is None else whole(evaluations, "evaluations", least=1)
    entrants = _entrants(algorithms, [kind.problem.kind for kind in instances.values()])
    axes = {str(name).replace("-", "_"): _values(name, values) for name, values in grid.items()}
    tasks: dict[RunKey, Task] = {}
    known_axes: set[str] = set()
    for instance, kind in instances.items():
        package = kinds.PACKAGES[kind.problem.kind]
        own = {name: entrant for name, entrant in entrants.items() if _applies(entrant, kind.problem.kind)}
        if not own:
            choices = ", ".join(registry.of_kind(kind.problem.kind))
            raise InputError(f"none applies to {instance}; choose from {choices}", place="algorithms")
        for name, entrant in own.items():
            algorithm = registry.find(kind.problem.kind, entrant)
            # "ga.mutation_rate" is an axis for one algorithm, and takes the place of a plain "mutation_rate".
            prefixes = ("", f"{name}.".replace("-", "_"))
            spellings = [(parameter, prefix + parameter) for parameter in algorithm.defaults for prefix in prefixes]
            known_axes.update(axis for _, axis in spellings)
            varied = {parameter: axes[axis] for parameter, axis in spellings if axis in axes}
            for point in itertools.product(*varied.values()):
                settings = algorithm.settings(dict(zip(varied, point, strict=True)))
                shown, defaults = registry.for_json(settings), registry.for_json(algorithm.defaults)
                label = f"{name}({', '.join(f'{p}={shown[p]}' for p in varied)})" if varied else name
                identity = entrant if isinstance(entrant, str) else f"{name}:{fingerprint([entrant, settings])}"
                # Leaving defaults out keeps the key when a later release adds a parameter.
                changed = json.dumps({p: v for p, v in shown.items() if v != defaults[p]}, sort_keys=True)
                allowed = budget or registry.paper_evaluations(kind.problem.kind)
                for seed in seeds:
                    key = RunKey(instance, identity, changed, seed, allowed, run_time_limit)
                    task = Task(key, label, kind.problem, kind.instance_hash, entrant, settings, memory_limit, package)
                    tasks.setdefault(key, task)
    for axis in axes.keys() - known_axes:
        raise InputError(f"no algorithm has a parameter {axis!r}{suggestion(axis, sorted(known_axes))}", place="grid")
    return list(tasks.values())


def _entrants(algorithms: Any, kind_names: list[str]) -> dict[str, object]:
    """The algorithms to compare by their labels, each as `heuristics.search` takes it."""
    shipped = list(dict.fromkeys(name for kind in kind_names for name in registry.of_kind(kind)))
    if algorithms is None:
        algorithms = sorted(shipped, key="random".__eq__)
    if isinstance(algorithms, Mapping):
        entrants = {str(label): entrant for label, entrant in algorithms.items()}
    else:
        entrants = {}
        for entrant in algorithms if _is_many(algorithms) else [algorithms]:
            name = entrant if isinstance(entrant, str) else registry.find(kind_names[0], entrant).name
            entrants[_unused(name, entrants)] = entrant
    for entrant in entrants.values():
        if isinstance(entrant, str) and entrant not in shipped:
            cause = f"these instances have no algorithm {entrant!r}{suggestion(entrant, shipped)}"
            raise InputError(cause, place="algorithms")
    return entrants


def _applies(entrant: object, kind: str) -> bool:
    return not isinstance(entrant, str) or entrant in registry.of_kind(kind)


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    if not _is_many(seeds):
        return list(range(1, whole(seeds, "seeds", least=1) + 1))
    return [whole(seed, "seeds", least=0) for seed in _values("seeds", seeds)]


def _values(name: str, values: Any) -> list[Any]:
    listed = list(values) if _is_many(values) else [values]
    if not listed:
        raise InputError("needs at least one value", place=name)
    return listed


def _is_many(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str)


def _unused(label: str, taken: Mapping[str, object]) -> str:
    candidates = itertools.chain([label], (f"{label} ({number})" for number in itertools.count(2)))
    return next(candidate for candidate in candidates if candidate not in taken)
