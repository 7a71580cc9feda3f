"""The flow kind: demands on a network whose capacities are given."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import product
from typing import Any, TypeVar

import numpy as np

from mpmodels.core.answers import Assessment, Design, Drawing, Sampling, Table, VectorStream
from mpmodels.core.arrays import Floats
from mpmodels.core.chance import Chance
from mpmodels.core.distribution import Distribution, Side, probability_table, sided_names
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import shortest
from mpmodels.flow.evaluation import EVALUATION_METHODS, union_method
from mpmodels.flow.named import NamedSystem
from mpmodels.flow.requirement import Requirement, mixture, sharing_time
from mpmodels.flow.sampling import Estimate
from mpmodels.flow.streams import stream_of, whole_demands
from mpmodels.flow.vectors import VECTOR_METHODS
from mpmodels.kinds.flow.network import certain_demands, single_demand, with_declared_levels
from mpmodels.kinds.flow.paths import PathNetwork
from mpmodels.kinds.flow.problem import FlowProblem, demand_levels, limits_given, terminals_of
from mpmodels.kinds.protocol import Kind
from mpmodels.models.linear import LinearModel

C = TypeVar("C", Chance, Estimate)


class FlowKind(Kind[FlowProblem]):
    evaluation_methods = (*EVALUATION_METHODS, "boxes", "monte-carlo")
    vector_methods = VECTOR_METHODS
    takes_extension = True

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

            conditions = Conditions(self._paths, pairs)
            if self.extension is None:
                return conditions
            # The paths are those of the user's model, which has shown that they are few.
            return NamedSystem(conditions.system(Limits()), self._paths.names, self.extension)
        return single_demand(problem.network, pairs[0].sources, pairs[0].sinks, pairs[0].amount)

    def evaluate(self, design: Design | None, method: str, limits: Limits, details: bool = False) -> Assessment:
        return self._assessment(method, "auto", limits, details)

    def evaluate_union(
        self, design: Design | None, method: str, vectors: str, limits: Limits, details: bool = False
    ) -> Assessment:
        return self._assessment(union_method(method), vectors, limits, details)

    def evaluate_list(self, vectors: Sequence[Sequence[Any]], method: str, limits: Limits) -> Assessment:
        from mpmodels.flow.antichain import minimal_only
        from mpmodels.flow.unions import union_probability

        if self.user_model:
            raise InputError("the probability of a list does not depend on a model: give the instance", place="vectors")
        self.problem.network.require_probabilities()
        method, capacities = union_method(method), self.problem.network.capacities
        # A capacity reaches a number exactly if it reaches the first of its levels that is no lower.
        minimal = minimal_only(tuple(map(bisect_left, (own.levels for own in capacities), row)) for row in vectors)
        chances = sharing_time(
            lambda own, share: [union_probability(minimal, own, method, share)], self._tables(), limits
        )
        return Assessment(self._named(chances), method)

    def estimate(self, design: Design | None, sampling: Sampling, limits: Limits) -> Assessment:
        self.problem.network.require_probabilities()
        # The levels of a random demand share the risk, so that their intervals hold together.
        each = sampling._replace(confidence=1 - (1 - sampling.confidence) / len(self._requirements))
        cases = list(product(self._requirements, self._tables()))
        found, reasons = [], []
        for done, (requirement, table) in enumerate(cases):
            share = limits.part(limits.seconds_left / (len(cases) - done))
            found.append(requirement.estimate(table, each, share))
            reasons.append(share.reason)
        for reason in filter(None, reasons):
            limits.stop(reason)
        known, sampled = zip(*found, strict=True)
        worst, point, best, samples = zip(*sampled, strict=True)
        estimates = list(map(Estimate, self._mixed(worst), self._mixed(point), self._mixed(best)))
        values = {name: estimate.values for name, estimate in self._named(estimates).items()}
        return Assessment(self._named(self._mixed(known)), "monte-carlo", estimates=values, samples=min(samples))

    def vectors(
        self, design: Design | None, method: str, limits: Limits, all_demands: bool, cuts: bool
    ) -> VectorStream:
        problem, pairs = self.problem, certain_demands(self.problem, None)
        if all_demands and (problem.terminals is not None or len(pairs) > 1 or self.extension):
            has = "terminals" if problem.terminals is not None else "several"
            has = "a model that was extended for its own" if self.extension else has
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
        from mpmodels.kinds.flow.conditions import Conditions
        from mpmodels.kinds.flow.terminals import refuse_model

        if self.problem.terminals is not None:
            refuse_model(solver)
        if len(self._requirements) > 1:
            raise InputError("has a model for each of its levels: give one of them as the demand", place="demand")
        limits, pairs = Limits(), certain_demands(self.problem, self._highest_demand)
        conditions = Conditions(self._paths, pairs)
        # The flows of a complete model are whole amounts, which a plain instance need not ask for.
        is_whole = self._needs_paths or (self._paths.steps_in_unit == 1 and pairs[0].amount == int(pairs[0].amount))
        if model := is_whole and conditions.complete_model(solver, limits):
            return model
        if self._needs_paths:
            return conditions.model(solver, limits)
        model = single_demand(self.problem.network, *pairs[0][1:4]).model(solver, limits)
        if not is_whole:
            model.description += " A complete model needs whole capacities and a whole demand."
        return model

    @property
    def _highest_demand(self) -> Decimal | None:
        return max(demand_levels(self.problem), default=None)

    @cached_property
    def _needs_paths(self) -> bool:
        """A maximum flow decides one demand without limits, unless it must be whole on levels that are not."""
        demands, capacities = self.problem.demands or (), self.problem.network.capacities
        fractions = any(level != int(level) for capacity in capacities for level in capacity.levels if demands)
        return len(demands) > 1 or fractions or bool(limits_given(self.problem) or self.extension)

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

    def _mixed(self, chances: Sequence[Chance]) -> list[Chance]:
        """The chance on each side, from those of each requirement on each side."""
        return [mixture(chances[side :: len(self.endings)], weights) for side, weights in enumerate(self._weights())]

    def _named(self, sides: Sequence[C]) -> dict[str, C]:
        """The reliabilities and their complements. The lowest unreliability goes with the highest reliability."""
        values = list(sides) + [side.complement() for side in sides[::-1]]
        return dict(zip(self.value_names, values, strict=True))

    def _assessment(self, method: str, vectors: str, limits: Limits, details: bool) -> Assessment:
        self.problem.network.require_probabilities()
        own_method, tables = self._requirements[0].own_method, self._tables()
        if method in ("sweep", "boxes") and method != own_method:
            takes = f"{'does not take' if method == 'sweep' else 'is only for'} several demands, limits or constraints"
            takes = "cannot honour what was added to the model" if self.extension else takes
            raise InputError(f"{method} {takes}: use auto or {own_method}", place="method")
        found = sharing_time(lambda own, share: own.chances(tables, method, share, vectors), self._requirements, limits)
        name = own_method if method == "auto" else method
        return Assessment(self._named(self._mixed(found)), name, details=self._details(limits) if details else {})

    def _details(self, limits: Limits) -> dict[str, Table]:
        from mpmodels.flow.details import distribution_table, tables_within
        from mpmodels.kinds.flow.details import extreme_distributions, minimal_paths, transmission_times

        problem = self.problem
        pairs = certain_demands(problem, self._highest_demand)
        makers = {"importance": lambda: self._importance(limits)}
        if self._needs_paths:
            if self.extension is None:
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
        from mpmodels.diagrams.importance import Conditionals, importance_table
        from mpmodels.flow.details import element_cells

        # Further levels could open further paths, and an extension knows its paths by their numbers.
        problem = self.problem if self.extension else with_declared_levels(self.problem)
        kind = self if problem is self.problem else FlowKind(problem)
        sides = {}
        for ending, table, weights in zip(kind.endings.values(), kind._tables(), kind._weights(), strict=True):
            success, failure = zip(*(own.importance(table, limits) for own in kind._requirements), strict=True)
            sides[ending] = Conditionals(success, failure, table, weights)
        return importance_table(element_cells(problem.network), kind._requirements[0].level_counts, sides)
