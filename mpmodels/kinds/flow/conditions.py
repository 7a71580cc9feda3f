"""Several demands at once, or a demand with limits: whole amounts on listed paths.

Where the paths are too many, the shortest are taken. Flows on those still prove that states work. That states fail is
then proven by the sweep, for one demand at a time without its limits.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from mpmodels.core.arrays import Floats
from mpmodels.core.chance import UNKNOWN, Chance
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped, StopReason
from mpmodels.flow.blocks import Block
from mpmodels.flow.boxes import FlowSearch, system_chances
from mpmodels.flow.feasibility import suits_boxes
from mpmodels.flow.model import SystemModel
from mpmodels.flow.named import NamedSystem, most_paths
from mpmodels.flow.requirement import Requirement, only_success, sharing_time, with_a_moment
from mpmodels.flow.system import FlowSystem
from mpmodels.flow.unions.states import by_testing_states
from mpmodels.flow.vectors import system_blocks
from mpmodels.kinds.flow.network import CertainDemand, single_demand
from mpmodels.kinds.flow.paths import PathNetwork, Route
from mpmodels.kinds.flow.problem import limits_given
from mpmodels.models.linear import LinearModel

_MOST_PATHS = 20_000  # For each demand.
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
        from mpmodels.flow.sweep.narrowing import tightest

        share = limits.part(_RELAXATION_SHARE * limits.seconds_left)
        bounds = [UNKNOWN] * len(tables) if limits.time_limit is None else self._relaxed(tables, share)
        if shortfall is None:
            found = self._of_large_amounts(system, tables, limits)
        else:
            found = list(map(only_success, system_chances(system, tables, limits)))
            limits.stop(shortfall)
        return [
            chance if chance.exact else tightest(chance, bound) for chance, bound in zip(found, bounds, strict=True)
        ]

    def brute_force(self, rows: Sequence[Sequence[float]], limits: Limits) -> Chance:
        try:
            search = FlowSearch(self.system(limits), limits)
        except Stopped:
            return UNKNOWN
        return by_testing_states(lambda block: search.works(block, limits), rows, limits)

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
        if self._system is not None:
            return self._system, None
        routes: list[list[Route]] = []
        shortfall: StopReason | None = None
        for demand in self.demands:
            share = with_a_moment(limits.part(_PATHS_SHARE * limits.seconds_left / len(self.demands)))
            routes.append([])
            with suppress(Stopped):
                routes[-1].extend(islice(self._routes_within_reach(demand, share), _MOST_PATHS + 1))
            shortfall = share.reason or ("memory-limit" if len(routes[-1]) > _MOST_PATHS else shortfall)
        system = self.network.system(self.demands, routes, with_a_moment(limits, 0.5))
        if shortfall is None:
            self._system = system
            return system, None
        return system.with_unlisted_paths_timed(self.network.edge_count), shortfall

    def _relaxed(self, tables: Sequence[Floats], limits: Limits) -> list[Chance]:
        """Upper bounds: where one demand cannot flow even alone and without limits, the whole fails."""
        alone = [single_demand(self.network.problem.network, d.sources, d.sinks, d.amount) for d in self.demands]
        chances = sharing_time(lambda demand, share: demand.own_chances(tables, share), alone, limits)
        worst = [max(chances[side :: len(tables)], key=lambda chance: chance.failure) for side in range(len(tables))]
        return [only_success(chance.complement()).complement() for chance in worst]

    def _of_large_amounts(self, system: FlowSystem, tables: Sequence[Floats], limits: Limits) -> list[Chance]:
        """Boxes decide such a system only if flows are easy to find and cuts easy to see. Else a solver must."""
        from mpmodels.flow.sweep.narrowing import tightest

        first = system_chances(system, tables, trial := limits.part(limits.seconds_left / 3), _TRIAL_BOXES)
        if all(chance.exact for chance in first):
            return first
        if trial.reason == "interrupted":
            limits.stop("interrupted")
            return first
        found = self.chances(tables, "decomposition", limits, "cpsat")
        return [chance if chance.exact else tightest(chance, other) for chance, other in zip(found, first, strict=True)]
