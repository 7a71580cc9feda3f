"""The flow kind: demands on a network whose capacities are given."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property

import numpy as np

from mpmodels.core.answers import Assessment, Design, Drawing, Table, VectorStream
from mpmodels.core.arrays import Floats
from mpmodels.core.distribution import Distribution, Side, probability_table, sided_names
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import shortest
from mpmodels.flow.evaluation import EVALUATION_METHODS, union_method
from mpmodels.flow.requirement import Requirement, mixture, sharing_time
from mpmodels.flow.streams import stream_of, whole_demands
from mpmodels.flow.vectors import VECTOR_METHODS
from mpmodels.kinds.flow.network import certain_demands, single_demand, with_declared_levels
from mpmodels.kinds.flow.paths import PathNetwork
from mpmodels.kinds.flow.problem import FlowProblem, demand_levels, limits_given, terminals_of
from mpmodels.kinds.protocol import Kind
from mpmodels.models.linear import LinearModel


class FlowKind(Kind[FlowProblem]):
    evaluation_methods = (*EVALUATION_METHODS, "boxes")
    vector_methods = VECTOR_METHODS

    @cached_property
    def endings(self) -> dict[Side, str]:
        """The extreme distributions to evaluate, each with the ending of its values' names."""
        demand = self.problem.demand
        distributions = (*self.problem.network.capacities, *([demand] if isinstance(demand, Distribution) else []))
        return sided_names("", any(distribution.is_interval for distribution in distributions))

    @property
    def value_names(self) -> tuple[str, ...]:
        return tuple(name + ending for name in ("reliability", "unreliability") for ending in self.endings.values())

    @property
    def elements(self) -> tuple[str, ...]:
        return self.problem.network.element_names()

    @property
    def vector_demand(self) -> Decimal | None:
        return self.problem.demand if isinstance(self.problem.demand, Decimal) else None

    def drawing(self) -> Drawing:
        pairs = certain_demands(self.problem, None)
        roles = {node: "source" for pair in pairs for node in pair.sources}
        roles |= {node: "sink" for pair in pairs for node in pair.sinks}
        if self.problem.terminals != "all":
            roles |= dict.fromkeys(terminals_of(self.problem), "terminal")
        return Drawing(self.problem.network, roles, {"max_flow_distribution": self.vector_demand})

    def requirement(self, amount: Decimal | None) -> Requirement:
        """What the network must do, when its lone demand is `amount` or its demands are their own."""
        problem = self.problem
        if problem.terminals is not None:
            from mpmodels.kinds.flow.terminals import Connection

            return Connection(problem.network, terminals_of(problem))
        pairs = certain_demands(problem, amount)
        if self._needs_paths:
            from mpmodels.kinds.flow.conditions import Conditions

            return Conditions(self._paths, pairs)
        return single_demand(problem.network, pairs[0].sources, pairs[0].sinks, pairs[0].amount)

    def evaluate(self, design: Design | None, method: str, limits: Limits, details: bool = False) -> Assessment:
        return self._assessment(method, "auto", limits, details)

    def evaluate_union(
        self, design: Design | None, method: str, vectors: str, limits: Limits, details: bool = False
    ) -> Assessment:
        return self._assessment(union_method(method), vectors, limits, details)

    def vectors(
        self, design: Design | None, method: str, limits: Limits, all_demands: bool, cuts: bool
    ) -> VectorStream:
        problem, pairs = self.problem, certain_demands(self.problem, None)
        if all_demands and (problem.terminals is not None or len(pairs) > 1):
            has = "terminals" if problem.terminals is not None else "several"
            raise InputError(f"applies to one demand, and this instance has {has}", place="all demands")

        def cases() -> Iterator[tuple[str, Requirement]]:
            if all_demands:
                for amount in whole_demands(
                    single_demand(problem.network, pairs[0].sources, pairs[0].sinks, 0), limits
                ):
                    yield str(amount), self.requirement(Decimal(amount))
            else:
                yield from zip(list(map(shortest, demand_levels(problem))) or ["all"], self._requirements, strict=True)

        levels = tuple(capacity.levels for capacity in problem.network.capacities)
        by_demand = all_demands or isinstance(problem.demand, Distribution)
        return stream_of(cases, self.elements, levels, method, limits, cuts=cuts, by_demand=by_demand)

    def export(self, design: Design | None, objective: str | None, solver: str) -> LinearModel:
        if len(self._requirements) > 1:
            raise InputError("has a model for each of its levels: give one of them as the demand", place="demand")
        return self._requirements[0].model(solver)

    @cached_property
    def _needs_paths(self) -> bool:
        """A maximum flow decides one demand without limits, unless it must be whole on levels that are not."""
        demands, capacities = self.problem.demands or (), self.problem.network.capacities
        fractions = any(level != int(level) for capacity in capacities for level in capacity.levels if demands)
        return len(demands) > 1 or fractions or bool(limits_given(self.problem))

    @cached_property
    def _paths(self) -> PathNetwork:
        return PathNetwork(self.problem)

    @cached_property
    def _requirements(self) -> list[Requirement]:
        """One for each level of a random demand, and otherwise just one."""
        return [self.requirement(amount) for amount in demand_levels(self.problem) or [None]]

    def _tables(self) -> list[Floats]:
        return [probability_table(self.problem.network.capacities, side) for side in self.endings]

    def _weights(self) -> list[Floats]:
        """The chance of each requirement, by side. The reliability is lowest under the highest demand."""
        if not isinstance(demand := self.problem.demand, Distribution):
            return [np.ones(1) for _ in self.endings]
        return [demand.probabilities("high" if side == "low" else "low") for side in self.endings]

    def _assessment(self, method: str, vectors: str, limits: Limits, details: bool) -> Assessment:
        self.problem.network.require_probabilities()
        own_method, tables = self._requirements[0].own_method, self._tables()
        if method in ("sweep", "boxes") and method != own_method:
            takes = "does not take" if method == "sweep" else "is only for"
            raise InputError(f"{method} {takes} several demands or limits: use auto or {own_method}", place="method")
        found = sharing_time(lambda own, share: own.chances(tables, method, share, vectors), self._requirements, limits)
        chances = [mixture(found[side :: len(tables)], weights) for side, weights in enumerate(self._weights())]
        # The lowest unreliability goes with the highest reliability.
        chances += [chance.complement() for chance in reversed(chances)]
        quantities = dict(zip(self.value_names, chances, strict=True))
        name = own_method if method == "auto" else method
        return Assessment(quantities, name, details=self._details(limits) if details else {})

    def _details(self, limits: Limits) -> dict[str, Table]:
        from mpmodels.flow.details import distribution_table, tables_within
        from mpmodels.kinds.flow.details import extreme_distributions, minimal_paths, transmission_times

        problem = self.problem
        pairs = certain_demands(problem, max(demand_levels(problem), default=None))
        makers = {"importance": lambda: self._importance(limits)}
        if self._needs_paths:
            makers["transmission_times"] = lambda: transmission_times(self._paths, pairs, limits)
        elif problem.terminals is None:
            demand = single_demand(problem.network, pairs[0].sources, pairs[0].sinks, pairs[0].amount)
            sides = dict(zip(self.endings.values(), map(demand.completed, self._tables()), strict=True))
            makers["max_flow_distribution"] = lambda: distribution_table(demand.graph, sides, limits)
        # The quick tables are made first, so that a limit in another does not cost them, and are shown last.
        paths = (
            {}
            if problem.terminals
            else tables_within(limits, minimal_paths=lambda: minimal_paths(self._paths, pairs, limits))
        )
        extremes = {"extreme_distributions": table} if (table := extreme_distributions(problem)) else {}
        return tables_within(limits, **makers) | paths | extremes

    def _importance(self, limits: Limits) -> Table:
        from mpmodels.flow.details import importance_table
        from mpmodels.flow.sweep.evaluation import Importance

        problem = with_declared_levels(self.problem)
        kind = self if problem is self.problem else FlowKind(problem)
        sides = {}
        for ending, table, weights in zip(kind.endings.values(), kind._tables(), kind._weights(), strict=True):
            given = np.array([requirement.importance(table, limits) for requirement in kind._requirements])
            sides[ending] = Importance(*np.tensordot(weights, given, 1))
        return importance_table(self.elements, sides)
