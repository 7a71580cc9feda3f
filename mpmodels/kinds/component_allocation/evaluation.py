"""The values of an instance's designs: from its diagram where that fits, and else network by network."""

import numpy as np

from mpmodels.core.answers import Table
from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import UNKNOWN, Chance
from mpmodels.core.distribution import Distribution, probability_table, sided_names
from mpmodels.core.limits import Limits, Stopped
from mpmodels.flow.details import Sides, as_declared, detail_tables, element_cells
from mpmodels.flow.evaluation import side_chances
from mpmodels.flow.graph import FlowGraph
from mpmodels.kinds.component_allocation.chains import Chains, compile_chains
from mpmodels.kinds.component_allocation.chances import chances, choice_chance
from mpmodels.kinds.component_allocation.data import AllocationData
from mpmodels.kinds.grades import GradeChances

# Nodes before reduction. Past these, a single design or a whole batch is swept instead of compiled.
_FEW_NODES, _MANY_NODES = 50_000, 20_000_000


class AllocationEvaluator:
    """It keeps the diagram once compiled, and remembers the size at which compiling was given up."""

    def __init__(self, data: AllocationData) -> None:
        self.data = data
        self.tables: list[GradeChances] = []  # For each extreme distribution, once there is a diagram.
        self._sides = len(data.reliability_names)
        self._chains: Chains | None = None
        self._given_up_at = 0

    def required(self, limits: Limits, max_nodes: int | None = None) -> Chains:
        """Raises Stopped, and leaves the limits without a reason if the diagram is only too large."""
        if self._chains is None:
            self.tables = [self.data.tables(side, limits) for side in self.data.reliability_names]
            self._chains = compile_chains(self.data, limits, max_nodes)
        return self._chains

    def for_batches(self, limits: Limits) -> Chains | None:
        return self._within(limits, _MANY_NODES)

    def _within(self, limits: Limits, max_nodes: int) -> Chains | None:
        try:
            return self.required(limits, max_nodes) if max_nodes > self._given_up_at else self._chains
        except Stopped:
            if limits.reason is None:
                self._given_up_at = max_nodes
            return None

    def chances(self, choice: Ints, method: str, limits: Limits, vectors: str) -> tuple[str, list[Chance]]:
        """The method used, and the chance under each extreme distribution (under the only one, without intervals)."""
        if method == "auto":
            method = "diagram" if self._within(limits, _FEW_NODES) else "sweep"
        if method != "diagram":
            return method, self._flow_chances(choice, method, limits, vectors)
        try:
            chains = self.required(limits)
        except Stopped:
            limits.stop("memory-limit")  # Unless they have a reason already.
            return method, [UNKNOWN] * self._sides
        return method, [Chance(*choice_chance(chains, own.masses, choice)) for own in self.tables]

    def reliabilities(self, choices: Ints) -> Floats:
        """[choice, extreme distribution]"""
        if (chains := self.for_batches(Limits())) is None:
            swept = [self._flow_chances(choice, "sweep", Limits()) for choice in choices]
            if not all(chance.exact for sides in swept for chance in sides):
                raise MemoryError("the designs cannot be evaluated exactly in the memory of this machine")
            return np.array([[chance.value for chance in sides] for sides in swept]).reshape(-1, self._sides)
        sides = (chances(chains, own.masses, choices) for own in self.tables)
        return np.column_stack([np.where(success > 0.999, 1 - failure, success) for success, failure in sides])

    def details(self, choice: Ints, limits: Limits) -> dict[str, Table]:
        """The tables of the flow network that the choice makes, with each element's component."""
        graph, sides = self._network([as_declared(self.data.capacities[j]) for j in choice])
        cells = zip(element_cells(self.data.problem.network, self.data.nodes), choice, strict=True)
        named = [own | {"component": self.data.component_names[j]} for own, j in cells]
        return detail_tables(graph, named, sides, limits)

    def _flow_chances(self, choice: Ints, method: str, limits: Limits, vectors: str = "auto") -> list[Chance]:
        graph, sides = self._network([self.data.capacities[j] for j in choice])
        return side_chances(graph, list(sides.values()), method, limits, vectors)

    def _network(self, capacities: list[Distribution]) -> tuple[FlowGraph, Sides]:
        graph = self.data.graph_of([capacity.levels for capacity in capacities])
        endings = sided_names("", self._sides > 1)
        return graph, {ending: probability_table(capacities, side) for side, ending in endings.items()}
