"""Minimal capacity vectors: kept in memory, counted, or streamed to a file."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mpmodels.api.arguments import (
    InstanceOrModel,
    checked_ending,
    checked_method,
    given_design,
    kind_of,
    method_for,
    whole,
)
from mpmodels.core.answers import VectorStream
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped, progress
from mpmodels.core.numbers import plain
from mpmodels.core.results import VectorsResult, with_warnings
from mpmodels.io.output import replacing
from mpmodels.io.vectors import Block, CsvVectors, JsonVectors, VectorSink
from mpmodels.kinds.protocol import Kind
from mpmodels.models import milp_through

VECTOR_ENDINGS = (".csv", ".json")


@with_warnings
def minimal_vectors(
    problem: InstanceOrModel,
    design: object = None,
    *,
    method: str = "auto",
    cuts: bool = False,
    all_demands: bool = False,
    count: bool = False,
    output: str | PathLike[str] | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    workers: int | None = None,
    solver: str | None = None,
    max_order: int | None = None,
) -> VectorsResult:
    """The minimal capacity vectors: those under which the demands are met, and are not once any level falls.

    Args:
        problem: An instance, as `load` takes it, or a `Model`.
        design: A mapping, a flat list, a solution or a file. A flow instance takes none.
        method: "auto", "cpsat", "milp" or "enumeration".
        cuts: Whether to list the maximal vectors under which the demands are not met instead.
        all_demands: Whether to list them for each whole demand from 1 to the greatest flow.
        count: Whether only to count them.
        output: A .csv or .json file that takes them as they are found, in place of memory.
        time_limit: Seconds after which to stop with what is proven so far.
        memory_limit: The most that the process may hold, in megabytes or as text such as "4GB".
        workers: The number of threads. By default there is one for each core.
        solver: The name of a Pyomo solver, such as "cbc", that then runs "milp" in place of HiGHS.
        max_order: For a system with two states: only the path sets or cut sets of at most so many parts.
    """
    kind, method = kind_of(problem), method_for(solver, method)
    with Limits(time_limit, memory_limit, workers) as limits, milp_through(solver):
        stream = open_stream(kind, design, method, limits, all_demands, cuts, max_order)
        if output is not None:
            with vector_file(Path(output), stream) as sink:
                return drain(kind, stream, limits, [sink])
        if count:
            return drain(kind, stream, limits, [])
        kept = KeptVectors(stream, limits)
        return kept.into(drain(kind, stream, limits, [kept]))


def open_stream(
    kind: Kind[Any],
    design: object,
    method: str,
    limits: Limits,
    all_demands: bool,
    cuts: bool,
    max_order: int | None = None,
) -> VectorStream:
    chosen = given_design(kind, design, required=kind.needs_design and bool(kind.vector_methods))
    stream = kind.vectors(chosen, checked_method(method, kind.vector_methods, kind), limits, all_demands, cuts)
    if max_order is None:
        return stream
    if stream.up_to is None:
        raise InputError(f"does not apply to a {kind.problem.kind} instance", place="max order")
    return stream.up_to(whole(max_order, "max order", least=1))


@contextmanager
def vector_file(path: Path, stream: VectorStream) -> Iterator[VectorSink]:
    ending = checked_ending(path, VECTOR_ENDINGS)
    with replacing(path) as temporary, temporary.open("wb") as file:
        yield CsvVectors(file, stream) if ending == ".csv" else JsonVectors(file, stream)


def drain(kind: Kind[Any], stream: VectorStream, limits: Limits, sinks: Sequence[VectorSink]) -> VectorsResult:
    """Pass every vector to the sinks, or count them if there is none. The result holds no vectors itself."""
    counts: dict[str, int] = {}
    complete = True
    try:
        for demand, number in stream.count() if stream.count and not sinks else _written(stream, sinks):
            counts[demand] = counts.get(demand, 0) + int(number)
            progress(f"{sum(counts.values()):,} vectors")
    except Stopped:
        complete = False
    result = VectorsResult(
        **kind.provenance(limits),
        method=stream.method,
        stop_reason=None if complete else limits.reason,
        count=sum(counts.values()),
        counts=counts,
        complete=complete,
        cuts=stream.cuts,
        as_sets=stream.as_sets,
        max_order=stream.max_order,
        elements=list(stream.elements),
    )
    for sink in sinks:
        sink.close(result)
    return result


def _written(stream: VectorStream, sinks: Sequence[VectorSink]) -> Iterable[tuple[str, int]]:
    for demand, block in stream.blocks:
        for sink in sinks if len(block) else ():
            sink.write(demand, block)
        yield demand, len(block)


class KeptVectors:
    """Keeps the first `most` vectors in memory, as levels."""

    def __init__(self, stream: VectorStream, limits: Limits, most: float = math.inf) -> None:
        levels = np.array([plain(level) for element in stream.levels for level in element] or [0])
        self._levels = levels.astype(np.int32) if levels.dtype.kind == "i" and levels.max() < 2**31 else levels
        self._starts = np.cumsum([0, *map(len, stream.levels)])[:-1]
        self._blocks = [np.empty((0, len(stream.levels)), dtype=self._levels.dtype)]
        self._limits, self._room, self._bytes = limits, most, 0

    def write(self, demand: str, block: Block) -> None:
        if self._room > 0:
            block = block[: int(min(len(block), self._room))]
            self._bytes += block.size * self._levels.itemsize
            if math.isinf(self._room):
                self._limits.reserve(self._bytes)  # Joining the blocks takes as much again.
            self._blocks.append(self._levels[block + self._starts])
            self._room -= len(block)

    def close(self, result: VectorsResult) -> None:
        self._blocks = [np.concatenate(self._blocks)]

    def into(self, result: VectorsResult) -> VectorsResult:
        return result.model_copy(update={"vectors": self._blocks[0]})
