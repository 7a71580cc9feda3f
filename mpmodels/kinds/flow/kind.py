"""The flow kind: one demand on a network whose capacities are given."""

from functools import cached_property

from mpmodels.core.answers import Assessment, Design, Drawing, VectorStream, end_roles
from mpmodels.core.distribution import probability_table, sided_names
from mpmodels.core.limits import Limits
from mpmodels.flow.evaluation import EVALUATION_METHODS, side_chances
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.model import vector_model
from mpmodels.flow.translate import system_of
from mpmodels.flow.vectors import VECTOR_METHODS
from mpmodels.kinds.flow.problem import FlowProblem
from mpmodels.kinds.protocol import Kind
from mpmodels.search.solvers.linear import LinearModel


class FlowKind(Kind[FlowProblem]):
    evaluation_methods = EVALUATION_METHODS
    vector_methods = VECTOR_METHODS

    @cached_property
    def graph(self) -> FlowGraph:
        return FlowGraph.of(self.problem.network, self.problem.source, self.problem.sink, self.problem.demand)

    @cached_property
    def has_intervals(self) -> bool:
        return any(capacity.is_interval for capacity in self.problem.network.capacities)

    @property
    def value_names(self) -> tuple[str, ...]:
        names = (sided_names(name, self.has_intervals) for name in ("reliability", "unreliability"))
        return tuple(name for sides in names for name in sides.values())

    @property
    def elements(self) -> tuple[str, ...]:
        return self.problem.network.element_names()

    def drawing(self) -> Drawing:
        return Drawing(self.problem.network, end_roles([self.problem]), {"max_flow_distribution": self.problem.demand})

    def evaluate(self, design: Design | None, method: str, limits: Limits, details: bool = False) -> Assessment:
        network = self.problem.network
        endings = sided_names("", self.has_intervals)
        sides = {ending: probability_table(network.capacities, side) for side, ending in endings.items()}
        chances = side_chances(self.graph, list(sides.values()), method, limits)
        # The lowest unreliability goes with the highest reliability.
        chances += [found.complement() for found in reversed(chances)]
        quantities = dict(zip(self.value_names, chances, strict=True))
        tables = {}
        if details:
            from mpmodels.flow.details import detail_tables

            tables = detail_tables(self.graph, network.element_names(), sides, limits)
        return Assessment(quantities, "sweep" if method == "auto" else method, details=tables)

    def vectors(self, design: Design | None, method: str, limits: Limits, all_demands: bool = False) -> VectorStream:
        from mpmodels.flow.streams import vector_stream

        network = self.problem.network
        levels = tuple(capacity.levels for capacity in network.capacities)
        demand = None if all_demands else self.problem.demand
        return vector_stream(self.graph, network.element_names(), levels, demand, method, limits)

    def export(self, design: Design | None, objective: str | None, solver: str) -> LinearModel:
        return vector_model(system_of(self.graph), solver)
