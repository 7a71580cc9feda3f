"""The flow-feasibility system that every network kind shares, described without a solver.

Integer flows meet all demands at once, the load of an element sums the flows through it, each load
fits the element's level, and the time limits and budgets hold. Raising a level never breaks any of this, so
the working capacity vectors are those at or above a *minimal* one.

Elements (edges and nodes that fail) are numbered from 0. A vector holds one level *index* each.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, Literal, NamedTuple

Vector = tuple[int, ...]
Path = tuple[int, ...]
"""The elements that a path loads, each once."""
Place = frozenset[int]
"""An edge or a node, as some elements: a path passes it if it loads any of them."""


class Arc(NamedTuple):
    """One direction of an edge. The two arcs of an undirected edge name the same element."""

    element: int
    tail: int
    head: int


@dataclass(frozen=True, slots=True)
class Topology:
    """Arcs between nodes numbered from 0. `node_elements` is None for a node that never fails."""

    arcs: tuple[Arc, ...]
    node_elements: tuple[int | None, ...]


@dataclass(frozen=True, slots=True)
class SplitDemand:
    """An amount that splits over the given paths in whole multiples of `step`, of which it is one itself.

    A path takes the sum of load / level over its elements as its time. With a limit, either `all`
    paths must keep it, or those that are `used` by this demand's own flow.
    """

    amount: int
    paths: tuple[Path, ...]
    time_limit: Fraction | None = None
    timed_paths: Literal["all", "used"] = "all"
    step: int = 1

    @property
    def pieces(self) -> int:
        """What the path flows sum to."""
        return self.amount // self.step

    @property
    def needs(self) -> tuple[int, ...]:
        """The load that one piece puts on the elements of each path."""
        return (self.step,) * len(self.paths)

    def timed(self, flows: Sequence[int]) -> list[tuple[Path, Fraction]]:
        """The paths that must keep the limit under these path flows, each with that limit."""
        if self.time_limit is None:
            return []
        every = self.timed_paths == "all"
        return [(path, self.time_limit) for path, flow in zip(self.paths, flows, strict=True) if every or flow]


@dataclass(frozen=True, slots=True)
class RoutedDemand:
    """A commodity that takes one of the paths, and that path's need of every element on it."""

    paths: tuple[Path, ...]
    needs: tuple[int, ...]
    pieces: ClassVar[int] = 1


@dataclass(frozen=True, slots=True)
class ArcDemand:
    """An untimed amount that flows freely over a topology, so that no path has to be listed."""

    amount: int
    topology: Topology
    source: int
    sink: int

    @property
    def pieces(self) -> int:
        return self.amount


Demand = SplitDemand | RoutedDemand | ArcDemand


class FixedCharge(NamedTuple):
    """What a budget is charged, once, if a place has any load; or, without `if_used`, if it has none."""

    place: Place
    charge: Fraction  # Above 0.
    if_used: bool


class Budget(NamedTuple):
    """A limit on a sum over the path flows: their cost, the amount that they spoil, or a side of a constraint."""

    charges: tuple[tuple[Fraction, ...], ...]  # By demand, then by path: what one piece adds. None is negative.
    limit: Fraction
    fixed_charges: tuple[FixedCharge, ...] = ()

    def is_kept(self, spent: Fraction, loads: Sequence[int]) -> bool:
        """Whether it holds for flows that meet all demands, given what their pieces add and their loads."""
        due = (own.charge for own in self.fixed_charges if any(loads[e] for e in own.place) == own.if_used)
        return sum(due, spent) <= self.limit

    def spent(self, demand: int, flows: Sequence[int]) -> Fraction:
        """What these path flows of one demand add."""
        pairs = zip(self.charges[demand], flows, strict=True)
        return sum((charge * flow for charge, flow in pairs if flow), Fraction(0))


@dataclass(frozen=True, slots=True)
class FlowSystem:
    """Each element's ascending levels, and the demands that must be met together.

    The `untimed` elements (nodes, as a rule) bound the flow of a path but add nothing to its time.
    With `budgets`, every demand must list its paths.
    """

    levels: tuple[tuple[int, ...], ...]
    demands: tuple[Demand, ...]
    untimed: frozenset[int] = frozenset()
    budgets: tuple[Budget, ...] = ()

    @property
    def is_timed(self) -> bool:
        return any(isinstance(demand, SplitDemand) and demand.time_limit is not None for demand in self.demands)

    @property
    def top(self) -> Vector:
        return tuple(len(levels) - 1 for levels in self.levels)

    @property
    def lone_arc_demand(self) -> ArcDemand | None:
        """The only demand, if it is in arc form. A maximum flow then decides whether a vector works."""
        return self.demands[0] if len(self.demands) == 1 and isinstance(self.demands[0], ArcDemand) else None

    def with_unlisted_paths_timed(self, edges: int) -> "FlowSystem":
        """For demands that list only some of their paths: a system in which whatever works does so with all paths.

        Where idle paths are timed, so are those that were left out. None takes longer than all `edges` together.
        """
        splits = [demand for demand in self.demands if isinstance(demand, SplitDemand) and demand.timed_paths == "all"]
        if not (times := [demand.time_limit for demand in splits if demand.time_limit is not None]):
            return self
        everything = SplitDemand(0, (tuple(range(edges)),), min(times))
        budgets = tuple(budget._replace(charges=(*budget.charges, (Fraction(0),))) for budget in self.budgets)
        return replace(self, demands=(*self.demands, everything), budgets=budgets)

    def capacities(self, vector: Sequence[int]) -> list[int]:
        """The levels that a vector's indices stand for."""
        return [levels[index] for levels, index in zip(self.levels, vector, strict=True)]

    def is_late(self, path: Path, limit: Fraction, loads: Sequence[int], capacities: Sequence[int]) -> bool:
        """Whether a path whose loads fit takes longer than the limit, exactly. An unloaded element adds nothing."""
        # Never reduced: this is the innermost loop, and Fraction's gcd would dominate it.
        numerator, denominator = 0, 1
        for element in path:
            if loads[element] and element not in self.untimed:
                numerator = numerator * capacities[element] + loads[element] * denominator
                denominator *= capacities[element]
        return numerator * limit.denominator > limit.numerator * denominator


def mirrored(vector: Sequence[int], top: Vector) -> Vector:
    """The levels counted from the top down. Failing is monotone in these, so the cuts are their minimal vectors."""
    return tuple(highest - index for highest, index in zip(top, vector, strict=True))


def moved(vector: Vector, element: int, index: int) -> Vector:
    """The vector with one element at another level."""
    return (*vector[:element], index, *vector[element + 1 :])
