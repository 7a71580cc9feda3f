"""The best values over a grid of settings, such as budgets and demands, as one table."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from mpmodels import kinds
from mpmodels.api.arguments import Instance, given_design
from mpmodels.api.evaluation import evaluate
from mpmodels.api.solving import solve
from mpmodels.core.answers import Design, Table
from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.limits import Limits, progress
from mpmodels.core.numbers import plain, to_decimal
from mpmodels.core.results import Bounds, Result, ResultRecord, design_row, with_warnings
from mpmodels.core.schema import Problem, validate
from mpmodels.io.instances import load
from mpmodels.kinds.protocol import DesignKind


class Entry(ResultRecord):
    """The answer at one setting. A front has an entry for each of its points."""

    settings: dict[str, int | float]
    status: str
    design: Design | None = None
    values: dict[str, float | None]
    bounds: Bounds
    gap: float | None = None


class Tabulation(Result):
    """The answers over a grid of settings, with one entry for each combination."""

    command: Literal["tabulate"] = "tabulate"
    entries: list[Entry]

    def _records(self) -> Table:
        return [design_row(e.design, {}, {**e.settings, "status": e.status, **e.values}) for e in self.entries]


@with_warnings
def tabulate(
    problem: Instance,
    vary: Mapping[str, Sequence[Any]],
    *,
    design: object = None,
    method: str = "auto",
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    workers: int | None = None,
) -> Tabulation:
    """Solve, or evaluate where nothing is to choose, at every combination in `vary`, such as {"budget": [80, 90]}.

    Args:
        problem: An instance, as `load` takes it.
        vary: The values of each key. A dotted key reaches inside: "limits.weight", "demands.time_limit" for every
            demand, or "demands.east.time_limit" for the one whose id is "east".
        design: One to evaluate at each setting instead, as `evaluate` takes it. Over "mission_time" that gives R(t).
        method: The method of `solve` or of `evaluate`.
        time_limit: Seconds for the whole table, which the settings share.
        memory_limit: The most that the process may hold, in megabytes or as text such as "4GB".
        workers: The number of threads. By default there is one for each core.
    """
    if method == "monte-carlo":
        raise InputError("a table holds exact values and bounds, and no estimates: use evaluate", place="method")
    problem = load(problem)
    design = given_design(kind := kinds.of(problem), design, required=False)
    axes = [_axis(key, values) for key, values in vary.items()]
    grid = [dict(zip(vary, values, strict=True)) for values in itertools.product(*axes)]
    variants = [varied(problem, settings) for settings in grid]
    entries: list[Entry] = []
    with Limits(time_limit, memory_limit, workers) as limits:
        reason = None
        for number, (settings, variant) in enumerate(zip(grid, variants, strict=True)):
            progress(f"setting {number + 1} of {len(grid)}")
            share = None if time_limit is None else limits.seconds_left / (len(grid) - number)
            options = {"method": method, "time_limit": share, "memory_limit": memory_limit, "workers": workers}
            result, found = _answer(variant, design, {key: plain(value) for key, value in settings.items()}, options)
            entries += found
            reason = result.stop_reason or reason
            if limits.reached() and number + 1 < len(grid):
                reason = limits.reason
                break
    return Tabulation(**kind.provenance(limits), method=result.method, stop_reason=reason, entries=entries)


def varied(problem: Problem, settings: Mapping[str, Any]) -> Problem:
    """The problem with the values at these dotted keys replaced."""
    data = problem.model_dump(by_alias=True)
    for key, value in settings.items():
        _assign(data, key.split("."), value, key)
    return validate(type(problem), data)


def _assign(data: Any, path: list[str], value: Any, key: str) -> None:
    if isinstance(data, tuple | list):
        records = [record for record in data if isinstance(record, dict)]
        # An id may itself hold dots, and a field that every record has goes before a record of the same name.
        named = [record for record in records if ".".join(path).startswith(f"{record.get('id')}.")]
        if named and path[0] not in records[0]:
            record = max(named, key=lambda record: len(record["id"]))
            data, path = [record], path[record["id"].count(".") + 1 :]
        elif records and len(path) > 1 and path[0] not in records[0]:
            ids = [str(record.get("id")) for record in records]
            raise InputError(f"no record has the id {path[0]!r}{suggestion(path[0], ids)}", place=key)
        for record in data:
            _assign(record, path, value, key)
    elif not isinstance(data, dict) or (len(path) > 1 and path[0] not in data):
        raise InputError("the instance has no such key", place=key)
    elif len(path) == 1:
        data[path[0]] = value
    else:
        _assign(data[path[0]], path[1:], value, key)


def _axis(key: str, values: Sequence[Any]) -> list[Any]:
    try:
        if not len(values):
            raise ValueError("needs at least one value")
        return [to_decimal(value) for value in values]
    except ValueError as error:
        raise InputError(str(error), place=key) from None


def _answer(
    problem: Problem, design: Design | None, settings: dict[str, Any], options: dict[str, Any]
) -> tuple[Result, list[Entry]]:
    kind = kinds.of(problem)
    if design is not None or not (isinstance(kind, DesignKind) and kind.positions):
        value = evaluate(problem, design, **options)
        return value, [Entry(settings=settings, status=value.status, values=value.values, bounds=value.bounds)]
    best = solve(problem, **options)
    shared: dict[str, Any] = {"settings": settings, "status": best.status, "bounds": best.bounds, "gap": best.gap}
    entries = [Entry(**shared, design=solution.design, values=dict(solution.values)) for solution in best.solutions]
    return best, entries or [Entry(**shared, values=dict.fromkeys(kind.value_names))]
