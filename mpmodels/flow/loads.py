"""Implicit enumeration of path flows: every way in which the demands can load the elements."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from mpmodels.core.limits import Limits
from mpmodels.flow.paths import simple_paths
from mpmodels.flow.system import ArcDemand, Budget, FlowSystem, Path, RoutedDemand, SplitDemand

Loads = tuple[int, ...]
_MOST_PATHS_COUNTED = 20_000


class Loading(NamedTuple):
    """All that matters of some path flows: the loads, the paths that must keep a time limit, and each budget's use."""

    loads: Loads
    timed: frozenset[tuple[Path, Fraction]]
    spent: tuple[Fraction, ...] = ()

    def late_path(self, system: FlowSystem, capacities: Sequence[int]) -> Path | None:
        """A path that breaks its limit under capacities that the loads fit."""
        late = (path for path, limit in self.timed if system.is_late(path, limit, self.loads, capacities))
        return next(late, None)


def loadings(system: FlowSystem, capacities: Sequence[int], limits: Limits) -> Iterator[Loading]:
    """The distinct loadings that meet all demands within the capacities and budgets. Times are not yet checked."""
    demands = [
        SplitDemand(d.amount, tuple(simple_paths(d.topology, d.source, d.sink, limits)))
        if isinstance(d, ArcDemand)
        else d
        for d in system.demands
    ]
    # Going on from each partial loading only once also keeps identical demands from being permuted.
    seen: set[tuple[int, Loading]] = set()
    stack = [iter([Loading((0,) * len(capacities), frozenset(), (Fraction(0),) * len(system.budgets))])]
    while stack:
        limits.check()
        loading, met = next(stack[-1], None), len(stack) - 1
        if loading is None:
            stack.pop()
        elif (met, loading) not in seen:
            seen.add((met, loading))
            if met < len(demands):
                stack.append(_with_demand(loading, met, demands[met], system.budgets, capacities, limits))
            elif all(
                own.is_kept(spent, loading.loads) for own, spent in zip(system.budgets, loading.spent, strict=True)
            ):
                yield loading


def count_path_flows(system: FlowSystem, limits: Limits) -> float:
    """How many path flows there are before any is pruned; infinite where the paths are too many to count."""
    digits = 0.0
    for demand in system.demands:
        if isinstance(demand, ArcDemand):
            found = simple_paths(demand.topology, demand.source, demand.sink, limits)
            most = _MOST_PATHS_COUNTED * 20 // (20 + len(demand.topology.arcs))  # Each takes longer in a larger net.
            if (paths := sum(1 for _ in islice(found, most))) == most:
                return math.inf
        else:
            paths = len(demand.paths)
        digits += sum(math.log10((demand.pieces + k) / k) for k in range(1, paths))  # The binomial of stars and bars.
    return 10**digits if digits < 300 else math.inf


def _with_demand(
    loading: Loading,
    number: int,
    demand: SplitDemand | RoutedDemand,
    budgets: Sequence[Budget],
    capacities: Sequence[int],
    limits: Limits,
) -> Iterator[Loading]:
    for loads, flows in _splits(demand, loading.loads, capacities, limits):
        spent = tuple(
            so_far + budget.spent(number, flows) for so_far, budget in zip(loading.spent, budgets, strict=True)
        )
        if all(amount <= budget.limit for amount, budget in zip(spent, budgets, strict=True)):
            timed = demand.timed(flows) if isinstance(demand, SplitDemand) else ()
            yield Loading(loads, loading.timed.union(timed), spent)


def _splits(
    demand: SplitDemand | RoutedDemand, start: Loads, capacities: Sequence[int], limits: Limits
) -> Iterator[tuple[Loads, list[int]]]:
    """The loads and the path flows of every split that fits. The list of flows is reused."""
    flows, needs = [0] * len(demand.paths), demand.needs

    def place(first: int, left: int, loads: Loads) -> Iterator[tuple[Loads, list[int]]]:
        limits.check()
        if not left:
            yield loads, flows
            return
        for number in range(first, len(flows)):
            path, need = demand.paths[number], needs[number]
            most = min([left, *((capacities[element] - loads[element]) // need for element in path if need)])
            least = left if number == len(flows) - 1 else 1  # The last path takes whatever is left.
            for flow in range(most, least - 1, -1):
                flows[number] = flow
                yield from place(number + 1, left - flow, _added(loads, path, flow * need))
            flows[number] = 0

    return place(0, demand.pieces, start)


def _added(loads: Loads, path: Path, amount: int) -> Loads:
    result = list(loads)
    for element in path:
        result[element] += amount
    return tuple(result)
