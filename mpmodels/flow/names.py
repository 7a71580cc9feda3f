"""Users' names for the parts of a feasibility system, and their constraints as its budgets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from mpmodels.core.constraints import Comparison
from mpmodels.core.network import Network
from mpmodels.flow.system import ArcDemand, Budget, FixedCharge, FlowSystem, Place


@dataclass(frozen=True)
class Names:
    elements: tuple[str, ...]
    edges: int  # So many of the elements come first, and are edges.
    places: Mapping[str, Place]  # Every edge and every node, also one that never fails.
    demands: tuple[str, ...]
    unit: Fraction  # What 1 in the system's levels and loads is to users.

    @classmethod
    def of(
        cls, network: Network, demands: Sequence[str], unit: Fraction = Fraction(1), nodes: Sequence[str] | None = None
    ) -> Self:
        """For a system whose elements are the network's edges and then `nodes`, by default the failing ones."""
        own, edges = list(network.failing_nodes if nodes is None else nodes), len(network.edges)
        elements = network.element_names(own)
        # A path has at least one edge, so it passes a node if and only if it takes an edge of that node.
        incident: dict[str, set[int]] = {node: set() for node in network.node_ids}
        for number, edge in enumerate(network.edges):
            incident[edge.tail].add(number)
            incident[edge.head].add(number)
        for node in own:
            del incident[node]
        places = {name: frozenset([number]) for number, name in enumerate(elements)}
        for name, around in zip(network.element_names(list(incident))[edges:], incident.values(), strict=True):
            places.setdefault(name, frozenset(around))
        return cls(elements, edges, places, tuple(demands), unit)

    def budgets(self, comparison: Comparison, system: FlowSystem) -> Iterator[Budget]:
        """Budgets that some path flows keep if and only if they keep the comparison: one for each of its sides."""
        for sign, side in ((1, comparison.high), (-1, comparison.low)):
            if side is not None:
                terms = [(self.places[t.name], t.attribute, sign * factor) for t, factor in comparison.terms.items()]
                loads = [(place, factor * self.unit) for place, attribute, factor in terms if attribute == "load"]
                uses = [(place, factor) for place, attribute, factor in terms if attribute == "used"]
                yield _budget(system, loads, uses, sign * side)


def _budget(
    system: FlowSystem, loads: list[tuple[Place, Fraction]], uses: list[tuple[Place, Fraction]], limit: Fraction
) -> Budget:
    """The same condition without a negative charge, so that the searches may give up a flow that is over the limit."""
    charges = []
    for demand in system.demands:
        assert not isinstance(demand, ArcDemand)
        own = [
            need * sum((factor for place, factor in loads if not place.isdisjoint(path)), Fraction(0))
            for path, need in zip(demand.paths, demand.needs, strict=True)
        ]
        # Each piece takes some path, so the least charge is always paid, and can move to the other side.
        least = min(own, default=Fraction(0))
        charges.append(tuple(charge - least for charge in own))
        limit -= least * demand.pieces
    # A reward for using a place is a charge for leaving it idle, with a limit that is higher by as much.
    limit -= sum(factor for _, factor in uses if factor < 0)
    return Budget(tuple(charges), limit, tuple(FixedCharge(place, abs(factor), factor > 0) for place, factor in uses))
