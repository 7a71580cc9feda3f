"""Minimal vectors and cuts as the stream that `minimal_vectors` and the command take."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from decimal import Decimal

from mpmodels.core.answers import VectorStream
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import shortest
from mpmodels.flow.blocks import Block, as_block
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.requirement import Requirement
from mpmodels.flow.single_demand import SingleDemand

_MOST_DEMANDS = 100_000


def stream_of(
    cases: Callable[[], Iterable[tuple[str, Requirement]]],
    elements: tuple[str, ...],
    levels: tuple[tuple[Decimal, ...], ...],
    method: str,
    limits: Limits,
    *,
    cuts: bool,
    by_demand: bool,
) -> VectorStream:
    """`cases` gives each demand, as text, with its requirement. The names and levels are the user's."""

    def blocks() -> Iterator[tuple[str, Block]]:
        for label, requirement in cases():
            yield label, as_block([], len(elements))
            yield from ((label, block) for block in requirement.blocks(method, cuts, limits))

    def counts() -> Iterator[tuple[str, int]]:
        for label, requirement in cases():
            yield label, 0
            yield from ((label, count) for count in requirement.counts(cuts, limits))

    return VectorStream(elements, levels, method, blocks(), counts if method == "auto" else None, by_demand, cuts)


def vector_stream(
    graph: FlowGraph,
    elements: tuple[str, ...],
    levels: tuple[tuple[Decimal, ...], ...],
    demand: Decimal | None,
    method: str,
    limits: Limits,
    cuts: bool = False,
) -> VectorStream:
    """`stream_of` for a flow graph. No demand stands for each from 1 to the greatest flow."""

    def cases() -> Iterator[tuple[str, Requirement]]:
        if demand is not None:
            yield shortest(demand), SingleDemand(graph)
            return
        for amount in whole_demands(SingleDemand(graph), limits):
            yield str(amount), SingleDemand(replace(graph, demand=math.ceil(amount / graph.unit)))

    return stream_of(cases, elements, levels, method, limits, cuts=cuts, by_demand=demand is None)


def whole_demands(demand: SingleDemand, limits: Limits) -> Iterator[int]:
    """From 1 to the greatest flow, in the user's unit. Raises Stopped."""
    greatest = math.floor(demand.greatest_flow() * demand.graph.unit)
    limits.refuse_if_hopeless(greatest > _MOST_DEMANDS, f"listing each of {greatest:,} demands", "a larger unit")
    for amount in range(1, greatest + 1):
        limits.check()
        yield amount
