"""The minimal vectors of a flow graph as the stream that `minimal_vectors` and the command take."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import accumulate

import numpy as np

from mpmodels.core.answers import VectorStream
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import shortest
from mpmodels.flow.blocks import Block, as_block
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.listing import listed_blocks, partial_counts
from mpmodels.flow.residual import arc_network, max_flow
from mpmodels.flow.translate import demand_of, system_of
from mpmodels.flow.vectors import iterate_vectors

_MOST_DEMANDS = 100_000
_MOST_SOLVES = {"cpsat": 10_000, "milp": 3_000}  # Each vector takes a solve, and each solve longer than the last.
_SECONDS_TO_SIZE_UP = 2.0


def vector_blocks(graph: FlowGraph, method: str, limits: Limits) -> Iterator[Block]:
    """Every minimal vector once, in at least one block. Raises Stopped at a limit."""
    yield as_block([], len(graph.levels))
    if method == "auto":
        yield from listed_blocks(graph, limits)
    else:
        _refuse_too_many_solves(graph, method, limits)
        for vector in iterate_vectors(system_of(graph), method, limits):
            yield as_block([vector], len(vector))


def vector_stream(
    graph: FlowGraph,
    elements: tuple[str, ...],
    levels: tuple[tuple[Decimal, ...], ...],
    demand: Decimal | None,
    method: str,
    limits: Limits,
) -> VectorStream:
    """The names, levels and demand are the user's. No demand stands for each from 1 to the greatest flow."""

    def graphs() -> Iterator[tuple[str, FlowGraph]]:
        if demand is not None:
            yield shortest(demand), graph
            return
        for amount in _all_demands(graph, limits):
            limits.check()
            yield str(amount), replace(graph, demand=math.ceil(amount / graph.unit))

    blocks = ((label, block) for label, own in graphs() for block in vector_blocks(own, method, limits))
    counts = ((label, count) for label, own in graphs() for count in partial_counts(own, limits))
    return VectorStream(elements, levels, method, blocks, (lambda: counts) if method == "auto" else None)


def _refuse_too_many_solves(graph: FlowGraph, method: str, limits: Limits) -> None:
    if (most := _MOST_SOLVES.get(method)) and limits.time_limit is None:
        with suppress(Stopped):
            for count in accumulate(partial_counts(graph, limits.part(_SECONDS_TO_SIZE_UP))):
                limits.refuse_if_hopeless(count > most, f"{method} for more than {most:,} vectors", "auto")


def _all_demands(graph: FlowGraph, limits: Limits) -> range:
    top = np.array([levels[-1] for levels in graph.levels], np.int64)
    greatest = math.floor(max_flow(arc_network(demand_of(graph)), top, 0, int(top.sum())) * graph.unit)
    limits.refuse_if_hopeless(greatest > _MOST_DEMANDS, f"listing each of {greatest:,} demands", "a larger unit")
    return range(1, greatest + 1)
