"""Several demands at once, or a demand with limits: whole amounts on listed paths.

Where the paths are too many, the shortest are taken. Flows on those still prove that states work. That states fail is
then proven by maximum flows and the sweep, for one or two demands at a time without their limits.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, islice

import numpy as np

from mpmodels.core.answers import Sampling
from mpmodels.core.arrays import Floats
from mpmodels.core.chance import UNKNOWN, Chance
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped, StopReason
from mpmodels.flow.blocks import Block, BlockTest
from mpmodels.flow.boxes import system_chances
from mpmodels.flow.boxes.decomposition import decomposed
from mpmodels.flow.boxes.estimation import sample_open_boxes
from mpmodels.flow.feasibility import block_test, suits_boxes
from mpmodels.flow.model import SystemModel
from mpmodels.flow.named import NamedSystem, most_paths
from mpmodels.flow.requirement import Requirement, only_failure, sharing_time, tightest, with_a_moment
from mpmodels.flow.sampling import Estimate
from mpmodels.flow.system import FlowSystem
from mpmodels.flow.vectors import system_blocks
from mpmodels.kinds.flow.network import CertainDemand, single_demand
from mpmodels.kinds.flow.paths import PathNetwork, Route
from mpmodels.kinds.flow.problem import limits_given
from mpmodels.models.linear import LinearModel

_MOST_PATHS = 20_000  # For each demand.
_SOME_PATHS = 3000  # For each demand, where one has too many anyway. More make each box slower, and decide few more.
_BOXES_BEFORE_SAMPLING = 5000
_MOST_PAIRED = 10  # Demands.
_TRIAL_BOXES = 1_000_000  # Some seconds.
_PATHS_SHARE, _RELAXATION_SHARE = 0.3, 0.2  # Of the time that is left.


class Conditions(Requirement):
    """All the demands can flow at once, within their limits and the instance's budget."""

    own_method = "boxes"

    def __init__(self, network: PathNetwork, demands: Sequence[CertainDemand]) -> None:
        super().__init__(map(len, network.levels))
        self.network, self.demands = network, demands
        self._system: FlowSystem | None = None

    def system(self, limits: Limits) -> FlowSystem:
        """The system over all paths. Raises Stopped."""
        if self._system is None:
            routes = [list(self._routes_within_reach(demand, limits)) for demand in self.demands]
            self._system = self.network.system(self.demands, routes, limits)
        return self._system

    def own_chances(self, tables: Sequence[Floats], limits: Limits) -> list[Chance]:
        try:
            system, shortfall = self._system_in_time(limits)
        except Stopped:
            limits.reached()
            return [UNKNOWN] * len(tables)
        if shortfall is None and suits_boxes(system, limits):
            return system_chances(system, tables, limits)
        share = limits.part(_RELAXATION_SHARE * limits.seconds_left)
        bounds = [UNKNOWN] * len(tables) if limits.time_limit is None else self._relaxed(tables, share)
        if shortfall is None:
            found = self._of_large_amounts(system, tables, limits)
        else:
            found = system_chances(system, tables, limits, surely_fails=self._surely_fails(limits))
            limits.stop(shortfall)
        return list(map(tightest, found, bounds))

    def estimate(self, table: Floats, sampling: Sampling, limits: Limits) -> tuple[Chance, Estimate]:
        """The work before the sampling is counted, so that the same seed and samples give the same result."""
        with suppress(Stopped):
            system, is_partial = self._listed_system(lambda demand: self._routes(demand, limits), limits)
            surely_fails = self._surely_fails(limits) if is_partial else None
            if queue := decomposed(system, [table], limits, _BOXES_BEFORE_SAMPLING, surely_fails):
                return sample_open_boxes(queue, table, sampling, limits)
        return UNKNOWN, Estimate(Chance(0.0, 1.0), Chance(0.5, 0.5), Chance(1.0, 0.0))

    def test(self, limits: Limits) -> BlockTest:
        return block_test(self.system(limits), limits)

    def blocks(self, method: str, cuts: bool, limits: Limits) -> Iterator[Block]:
        by_arcs = method in ("cpsat", "milp") and self._has_arc_form
        system = self.network.arc_system(self.demands) if by_arcs else self.system(limits)
        return system_blocks(system, method, limits, cuts)

    def complete_model(self, solver: str, limits: Limits) -> LinearModel | None:
        """The model that users may extend, or None if a demand has too many paths for one. Raises Stopped."""
        most = most_paths(self.network.edge_count)
        routes = [list(islice(self._routes(demand, limits), most + 1)) for demand in self.demands]
        if max(map(len, routes)) > most:
            return None
        system = self.network.unconstrained_system(self.demands, routes)
        model = NamedSystem(system, self.network.names).model(solver, limits)
        model.require(self.network.problem.comparisons)
        return model

    def model(self, solver: str, limits: Limits) -> LinearModel:
        """A model that is not complete, in arc form if there is one. Raises Stopped."""
        if self._has_arc_form:
            return SystemModel(self.network.arc_system(self.demands), solver, limits).model
        routes = [list(islice(self._routes(demand, limits), _MOST_PATHS + 1)) for demand in self.demands]
        if max(map(len, routes)) > _MOST_PATHS:
            raise InputError(
                f"a demand has more than {_MOST_PATHS:,} paths, too many for a model: give it a max_length"
            )
        return SystemModel(self.network.system(self.demands, routes, limits), solver, limits).model

    @property
    def _has_arc_form(self) -> bool:
        between_two = all(len(d.sources) == len(d.sinks) == 1 for d in self.demands)
        return between_two and self.network.steps_in_unit == 1 and not limits_given(self.network.problem)

    def _routes(self, demand: CertainDemand, limits: Limits) -> Iterator[Route]:
        return self.network.routes(demand, limits) if demand.amount else iter(())

    def _routes_within_reach(self, demand: CertainDemand, limits: Limits) -> Iterator[Route]:
        for count, route in enumerate(self._routes(demand, limits)):
            if count == _MOST_PATHS:
                work = f"splitting a demand over more than {_MOST_PATHS:,} paths"
                limits.refuse_if_hopeless(True, work, "a max_length that leaves fewer")
            yield route

    def _system_in_time(self, limits: Limits) -> tuple[FlowSystem, StopReason | None]:
        """The system over the paths that the limits allow, and the reason if those are not all. Raises Stopped."""
        shares: list[Limits] = []

        def routes(demand: CertainDemand) -> Iterator[Route]:
            shares.append(with_a_moment(limits.part(_PATHS_SHARE * limits.seconds_left / len(self.demands))))
            return self._routes_within_reach(demand, shares[-1])

        system, is_partial = self._listed_system(routes, limits)
        reason = next((share.reason for share in shares if share.reason), None)
        return system, (reason or "memory-limit") if is_partial else None

    def _listed_system(
        self, routes_of: Callable[[CertainDemand], Iterator[Route]], limits: Limits
    ) -> tuple[FlowSystem, bool]:
        """The system over the routes given until a stop or too many, and whether some are missing. Raises Stopped."""
        if self._system is not None:
            return self._system, False
        routes: list[list[Route]] = []
        is_partial = False
        for demand in self.demands:
            routes.append([])
            try:
                routes[-1].extend(islice(routes_of(demand), _SOME_PATHS if is_partial else _MOST_PATHS + 1))
            except Stopped:
                is_partial = True
            is_partial |= len(routes[-1]) > _MOST_PATHS
        routes = [own[:_SOME_PATHS] for own in routes] if is_partial else routes
        system = self.network.system(self.demands, routes, with_a_moment(limits, 0.5))
        if is_partial:
            return system.with_unlisted_paths_timed(self.network.edge_count), True
        self._system = system
        return system, False

    def _surely_fails(self, limits: Limits) -> BlockTest:
        """Whether a cut is too small for one demand or for two, even if any of their sources may supply any sink."""
        network = self.network.problem.network
        groups = [(set(d.sources), set(d.sinks), d.amount) for d in self.demands]
        ways = (1, -1) if not any(edge.directed for edge in network.edges) else (1,)  # Reversed, a flow loads the same.
        for one, other in combinations(self.demands if len(self.demands) <= _MOST_PAIRED else (), 2):
            for sources, sinks in ((other.sources, other.sinks)[::way] for way in ways):
                groups.append(({*one.sources, *sources}, {*one.sinks, *sinks}, one.amount + other.amount))
        tests = [
            single_demand(network, tuple(sorted(sources)), tuple(sorted(sinks)), amount).test(limits)
            for sources, sinks, amount in groups
            if sources.isdisjoint(sinks)
        ]
        return lambda states: ~np.all([works(states) for works in tests], axis=0)

    def _relaxed(self, tables: Sequence[Floats], limits: Limits) -> list[Chance]:
        """Upper bounds: where one demand cannot flow even alone and without limits, the whole fails."""
        alone = [single_demand(self.network.problem.network, d.sources, d.sinks, d.amount) for d in self.demands]
        chances = sharing_time(lambda demand, share: demand.own_chances(tables, share), alone, limits)
        worst = [max(chances[side :: len(tables)], key=lambda chance: chance.failure) for side in range(len(tables))]
        return list(map(only_failure, worst))

    def _of_large_amounts(self, system: FlowSystem, tables: Sequence[Floats], limits: Limits) -> list[Chance]:
        """Boxes decide such a system only if flows are easy to find and cuts easy to see. Else a solver must."""
        first = system_chances(system, tables, trial := limits.part(limits.seconds_left / 3), _TRIAL_BOXES)
        if all(chance.exact for chance in first):
            return first
        if trial.reason == "interrupted":
            limits.stop("interrupted")
            return first
        return list(map(tightest, self.chances(tables, "decomposition", limits, "cpsat"), first))
