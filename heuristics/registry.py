"""Finds the algorithms of a kind, and the one that a user asks for.

A kind declares its algorithms as `ALGORITHMS`, a `KindAlgorithms`. Ours do so in `heuristics/papers/`, in a module with
the name of the kind's folder. A kind that is registered from outside may have a module `algorithms` in its own folder.
"""

import json
from collections.abc import Mapping
from typing import Any

from heuristics.algorithm import Algorithm, KindAlgorithms, from_pymoo
from heuristics.custom import UserFunction
from heuristics.papers.baseline import RANDOM
from mpmodels import kinds
from mpmodels.core.errors import InputError, suggestion


def _declared(kind: str) -> KindAlgorithms:
    module = kinds.optional_module(kind, "algorithms", ours="heuristics.papers")
    return module.ALGORITHMS if module else KindAlgorithms()


def of_kind(kind: str) -> dict[str, Algorithm]:
    """The kind's algorithms by name, the default first. Every kind has the random search."""
    return {algorithm.name: algorithm for algorithm in (*_declared(kind).algorithms, RANDOM)}


def paper_evaluations(kind: str) -> int:
    """The budget of a run that is given none."""
    return _declared(kind).evaluations


def find(kind: str, algorithm: object) -> Algorithm:
    """The algorithm that a name, a callable or a pymoo algorithm stands for; for None, the kind's default."""
    named = of_kind(kind)
    if algorithm is None:
        return next(iter(named.values()))
    if isinstance(algorithm, str):
        if algorithm not in named:
            cause = f"a {kind} instance has no algorithm {algorithm!r}{suggestion(algorithm, named)}"
            raise InputError(cause, place="algorithm")
        return named[algorithm]
    if isinstance(algorithm, type):
        raise InputError(f"pass an object such as {algorithm.__name__}(), not its class", place="algorithm")
    if any(base.__module__ == "pymoo.core.algorithm" for base in type(algorithm).__mro__):
        return from_pymoo(type(algorithm).__name__, lambda _: algorithm)  # Its parameters were set when it was made.
    if callable(algorithm):
        return UserFunction(algorithm)
    cause = f"expected a name, a function or a pymoo algorithm, found {type(algorithm).__name__}"
    raise InputError(cause, place="algorithm")


def for_json(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A user's function may take anything as a parameter; what JSON cannot hold is shown by its name."""

    def shown(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else getattr(value, "__name__", None) or str(value)

    return dict(json.loads(json.dumps(settings, default=shown, skipkeys=True), parse_constant=str))
