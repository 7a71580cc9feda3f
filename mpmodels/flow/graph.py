"""A single-commodity network in integers, as the algorithms take it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

from mpmodels.core.errors import InputError
from mpmodels.core.network import Network
from mpmodels.core.numbers import Exact, common_unit, in_units

_MOST_UNITS = 2**60


@dataclass(frozen=True)
class FlowGraph:
    """The elements are the edges, then the failing nodes. Levels and the demand count multiples of `unit`.

    Probabilities travel beside it, as an array [element, level index] padded with zeros.
    """

    node_count: int
    source: int
    sink: int
    demand: int
    edges: tuple[tuple[int, int, bool], ...]  # Tail, head, and whether it is directed.
    failing_nodes: tuple[int, ...]
    levels: tuple[tuple[int, ...], ...]  # Ascending, for each element. They may exceed the demand.
    unit: Fraction = Fraction(1)

    @classmethod
    def of(
        cls,
        network: Network,
        source: str,
        sink: str,
        demand: Exact,
        levels: Sequence[Sequence[Exact]] | None = None,
        failing_nodes: Sequence[str] | None = None,
    ) -> Self:
        """The levels and failing nodes are the network's own unless given, as when a design supplies them."""
        index = {node: number for number, node in enumerate(network.node_ids)}
        own = [capacity.levels for capacity in network.capacities] if levels is None else map(tuple, levels)
        elements = list(own)
        unit = common_unit(level for element in elements for level in element)
        scaled = {element: tuple(in_units(level, unit) for level in element) for element in set(elements)}
        total = sum(scaled[element][-1] for element in elements)
        if total > _MOST_UNITS:
            raise InputError("the capacity levels span more than 18 digits: round the finest ones", place="capacity")
        return cls(
            node_count=len(index),
            source=index[source],
            sink=index[sink],
            # Every cut is a whole number of units, so rounding the demand up changes nothing.
            demand=min(math.ceil(Fraction(demand) / unit), total + 1),
            edges=tuple((index[edge.tail], index[edge.head], bool(edge.directed)) for edge in network.edges),
            failing_nodes=tuple(index[n] for n in (network.failing_nodes if failing_nodes is None else failing_nodes)),
            levels=tuple(scaled[element] for element in elements),
            unit=unit,
        )

    def coarsest(self) -> Self:
        """In the largest unit that tells the same cuts apart, with the same vectors. A level past the demand is it."""
        unit = math.gcd(*(level for own in self.levels for level in own if level < self.demand)) or max(1, self.demand)
        amount = -(-self.demand // unit)
        levels = tuple(tuple(level // unit if level < self.demand else amount for level in own) for own in self.levels)
        return replace(self, demand=amount, levels=levels, unit=self.unit * unit)
