"""One demand without side conditions, which a maximum flow decides."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, islice

import numpy as np

from mpmodels.core.arrays import Floats, Mask
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits
from mpmodels.flow.blocks import INDEX, Block, BlockTest
from mpmodels.flow.feasibility import block_test
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.model import SystemModel
from mpmodels.flow.requirement import Importance, Requirement, sharing_time
from mpmodels.flow.solving.search import SOLVERS, refuse_too_many
from mpmodels.flow.translate import demand_of, system_of
from mpmodels.flow.vectors import system_blocks
from mpmodels.models.linear import LinearModel

_COUNTS_TO_SIZE_UP = 100  # Each is a fixed amount of work, so that a refusal does not depend on the clock.


class SingleDemand(Requirement):
    """The graph's demand can flow. Its `added` edges have one level each, and are no elements to the caller."""

    own_method = "sweep"

    def __init__(self, graph: FlowGraph, added: Sequence[int] = ()) -> None:
        self.graph, self._own = graph, np.delete(np.arange(len(graph.levels)), list(added))
        super().__init__(len(graph.levels[element]) for element in self._own)

    def completed(self, table: Floats) -> Floats:
        """The table with rows for the added edges, as the graph's algorithms take it."""
        whole = np.zeros((len(self.graph.levels), table.shape[1]))
        whole[:, 0] = 1
        whole[self._own] = table
        return whole

    def greatest_flow(self) -> int:
        """At full capacity, in the graph's unit."""
        from mpmodels.flow.residual import arc_network, max_flow

        top = np.array([levels[-1] for levels in self.graph.levels], np.int64)
        return max_flow(arc_network(demand_of(self.graph)), top, 0, int(top.sum()))

    def own_chances(self, tables: Sequence[Floats], limits: Limits) -> list[Chance]:
        from mpmodels.flow.sweep.evaluation import reliability

        return sharing_time(
            lambda table, share: [reliability(self.graph, self.completed(table), share)], tables, limits
        )

    def test(self, limits: Limits) -> BlockTest:
        works = block_test(system_of(self.graph), limits)

        def with_added_edges(states: Block) -> Mask:
            whole = np.zeros((len(states), len(self.graph.levels)), INDEX)
            whole[:, self._own] = states
            return works(whole)

        return with_added_edges

    def importance(self, table: Floats, limits: Limits) -> Importance:
        from mpmodels.flow.sweep.evaluation import importance

        return Importance(*(side[self._own] for side in importance(self.graph, self.completed(table), limits)))

    def model(self, solver: str, limits: Limits) -> LinearModel:
        """The model in arc form, which lists no paths and so is not complete."""
        model = SystemModel(system_of(self.graph), solver, limits).model
        if added := len(self.graph.levels) - len(self._own):
            model.description += f" Between the two stand {added} more, which join the sources and sinks that can fail."
        return model

    def blocks(self, method: str, cuts: bool, limits: Limits) -> Iterator[Block]:
        blocks = self._graph_blocks(method, cuts, limits)
        return blocks if len(self._own) == len(self.graph.levels) else (block[:, self._own] for block in blocks)

    def counts(self, cuts: bool, limits: Limits) -> Iterator[int]:
        counts = self._quick_counts(cuts, limits)
        yield from counts or map(len, system_blocks(system_of(self.graph), "cpsat", limits, cuts))

    def _quick_counts(self, cuts: bool, limits: Limits) -> Iterable[int] | None:
        """Counts that need no solver. There are none for the cuts of a network too wide for a diagram."""
        from mpmodels.flow.listing import cut_family, partial_counts

        if not cuts:
            return partial_counts(self.graph, limits)
        family = cut_family(self.graph, limits)
        return None if family is None else [family.count(limits)]

    def _graph_blocks(self, method: str, cuts: bool, limits: Limits) -> Iterator[Block]:
        from mpmodels.flow.listing import MOST_LISTED, cut_family, listed_blocks

        system = system_of(self.graph.coarsest() if method in SOLVERS else self.graph)
        if method == "auto" and not cuts:
            return listed_blocks(self.graph, limits)
        if method == "auto" and (family := cut_family(self.graph, limits)):
            total = family.count(limits)
            limits.refuse_if_hopeless(total > MOST_LISTED, f"listing {total:,} vectors", "--count")
            return (np.array(system.top, INDEX) - block for block in family.blocks(limits))
        if method in SOLVERS and limits.time_limit is None:
            for count in accumulate(islice(self._quick_counts(cuts, limits) or (), _COUNTS_TO_SIZE_UP)):
                refuse_too_many(count, method, limits)
        return system_blocks(system, method, limits, cuts)
