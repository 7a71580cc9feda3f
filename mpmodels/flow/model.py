"""The feasibility system as a linear model, which both CP-SAT and HiGHS take."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from mpmodels.core.constraints import Term
from mpmodels.core.limits import Limits
from mpmodels.flow.names import Names
from mpmodels.flow.paths import split_nodes
from mpmodels.flow.system import ArcDemand, Budget, Demand, FlowSystem, Path, Place, RoutedDemand, SplitDemand
from mpmodels.models.linear import LinearModel, Name, Number

Sum = list[tuple[int, Number]]  # Variables with their coefficients.


class TimedPath(NamedTuple):
    path: Path
    limit: Fraction
    only_if: int | None  # The binary that says that it carries flow, unless it is timed even without.


class SystemModel:
    """The model whose optimum is a minimal vector: a working vector below it would have a smaller sum of indices.

    With `names`, the demands must list their paths, and the model is complete: each flow that works is a solution.
    Without, it leaves out flows that only repeat others. Raises Stopped.
    """

    def __init__(self, system: FlowSystem, solver: str, limits: Limits, names: Names | None = None) -> None:
        self.system, self._limits = system, limits
        self.model = model = LinearModel(
            "The first solve of the search for minimal capacity vectors: a working vector of least summed level "
            "indices." + ("" if names else " Elements are numbered from 1, edges before nodes.")
        )
        self._elements: Sequence[object] = names.elements if names else range(1, len(system.levels) + 1)
        self._demands: Sequence[object] = names.demands if names else range(1, len(system.demands) + 1)
        # [element][k - 1] is 1 if the element's level index is k or more.
        self.at_least = add_levels(model, system.levels, self._elements)
        self.loads: list[Sum] = [[] for _ in system.levels]
        self.greatest = [0] * len(system.levels)  # By element: the sum of the demands that can pass it.
        self.parts: dict[int, dict[int, int]] = {}  # [timed element][level index]: its load if it is at that level.
        self.timed: list[TimedPath] = []
        self._used: dict[Place, int] = {}
        # Shares of a lone demand lose nothing, as its maximum flow is whole anyway, and keep the numbers near 1.
        shares = solver == "milp" and system.lone_arc_demand is not None
        # By demand, then by path or by arc of `split_nodes`.
        self.flows = [self._add_flows(*pair, shares) for pair in zip(self._demands, system.demands, strict=True)]
        for element in range(len(system.levels)):
            limits.check()
            self._fit_load(element)
        self._add_time_limits()
        if names:
            self._define_terms(names)
        elif not system.budgets:  # These may charge identical commodities differently.
            self._order_identical_commodities()
        for number, budget in enumerate(system.budgets, 1):
            self._add_budget(("budget", number), budget)
        model.minimise((binary, 1) for binaries in self.at_least for binary in binaries)

    def time_of(self, path: Path) -> Sum:
        levels = self.system.levels
        return [(part, Fraction(1, levels[e][k])) for e in path for k, part in self.parts.get(e, {}).items()]

    def _add_flows(self, name: object, demand: Demand, shares: bool) -> list[int]:
        if isinstance(demand, ArcDemand):
            self.greatest = [load + demand.amount for load in self.greatest]
            return self._add_arc_flows(name, demand, shares)
        flows = [self.model.integer(("flow", name, number), 0, demand.pieces) for number in range(len(demand.paths))]
        self.model.add(dict.fromkeys(flows, 1), demand.pieces, demand.pieces, name=("demand", name))
        greatest: defaultdict[int, int] = defaultdict(int)
        for path, flow, need in zip(demand.paths, flows, demand.needs, strict=True):
            self._limits.check()
            for element in path:
                self.loads[element].append((flow, need))
                greatest[element] = max(greatest[element], need * demand.pieces)
        for element, load in greatest.items():
            self.greatest[element] += load
        return flows

    def _add_arc_flows(self, name: object, demand: ArcDemand, shares: bool) -> list[int]:
        arcs, source, sink = split_nodes(demand)
        weight, total = (demand.amount, min(1, demand.amount)) if shares else (1, demand.amount)
        variable = self.model.continuous if shares else self.model.integer
        flows = [variable(("arc_flow", name, number), 0, total) for number in range(1, len(arcs) + 1)]
        outflow: defaultdict[int, Sum] = defaultdict(list, {source: [], sink: []})
        for arc, flow in zip(arcs, flows, strict=True):
            self.loads[arc.element].append((flow, weight))
            outflow[arc.tail].append((flow, 1))
            outflow[arc.head].append((flow, -1))
        for node, terms in outflow.items():
            supply = {source: total, sink: -total}.get(node, 0)
            self.model.add(terms, supply, supply, name=("conservation", name, node + 1))
        return flows

    def _fit_load(self, element: int) -> None:
        """The load fits the element's level, and needs it."""
        levels, binaries, load = self.system.levels[element], self.at_least[element], self.loads[element]
        name, most = self._elements[element], self.greatest[element]
        if load and levels[0] < most:  # Capping the levels at the greatest load tightens the relaxation.
            steps = (min(lower, most) - min(higher, most) for lower, higher in pairwise(levels))
            self.model.add([*load, *zip(binaries, steps, strict=True)], high=levels[0], name=("capacity", name))
        # In a minimal vector a load exceeds the level below its own, or that one would do. A timed element may be
        # higher only to be faster, but then it has some load.
        timed = self.system.is_timed and element not in self.system.untimed
        needs = [0, *(1 if timed else level + 1 for level in levels[:-1])]
        needed = [(binary, lower - higher) for binary, (lower, higher) in zip(binaries, pairwise(needs), strict=True)]
        if needed:
            self.model.add([*load, *needed], low=0, name=("level_is_needed", name))

    def _add_time_limits(self) -> None:
        for name, demand, flows in zip(self._demands, self.system.demands, self.flows, strict=True):
            if not isinstance(demand, SplitDemand) or demand.time_limit is None:
                continue
            for number, (path, flow) in enumerate(zip(demand.paths, flows, strict=True)):
                self._limits.check()
                for element in path:
                    if element not in self.parts and element not in self.system.untimed:
                        self._split_load(element)
                used = None
                if demand.timed_paths == "used":
                    used = self._is_positive(("carries", name, number), [(flow, 1)], demand.pieces)
                self.model.add(self.time_of(path), high=demand.time_limit, only_if=used, name=("time", name, number))
                self.timed.append(TimedPath(path, demand.time_limit, used))

    def _split_load(self, element: int) -> None:
        """Load / level is linear once the load is split into a part for each level, zero except at the chosen one."""
        binaries, name, parts = self.at_least[element], self._elements[element], self.parts.setdefault(element, {})
        for index, level in enumerate(self.system.levels[element]):
            if room := min(level, self.greatest[element]):
                parts[index] = self.model.integer(("load_at_index", name, index), 0, room)
                this = [(binaries[index - 1], -room)] if index else []
                higher = [(binaries[index], room)] if index < len(binaries) else []
                row = [(parts[index], 1), *this, *higher]
                self.model.add(row, high=0 if index else room, name=("only_at_index", name, index))
        self.model.add([*self.loads[element], *((part, -1) for part in parts.values())], 0, 0, name=("parts", name))

    def _is_positive(self, name: Name, pieces: Sum, most: int) -> int:
        """A binary that is 1 exactly if a sum of up to `most` pieces is above 0."""
        binary = self.model.binary(name)
        self.model.add([*pieces, (binary, -most)], high=0, name=(f"{name[0]}_if_any", *name[1:]))
        self.model.add([*pieces, (binary, -1)], low=0, name=(f"{name[0]}_only_if_any", *name[1:]))
        return binary

    def _passing(self, place: Place) -> Sum:
        """The flows of the paths through a place, each with the load of one of its pieces."""
        self._limits.check()
        return list({flow: need for element in place for flow, need in self.loads[element] if need}.items())

    def _is_used(self, place: Place, name: object) -> int:
        if place not in self._used:
            pieces: Sum = [(flow, 1) for flow, _ in self._passing(place)]
            self._used[place] = self._is_positive(("used", name), pieces, sum(d.pieces for d in self.system.demands))
        return self._used[place]

    def _add_budget(self, name: Name, budget: Budget) -> None:
        pairs = (pair for own in zip(self.flows, budget.charges, strict=True) for pair in zip(*own, strict=True))
        # One piece that is over the limit by itself breaks the row, whatever more it would be charged.
        over = 2 * budget.limit or Fraction(1)
        terms = {flow: min(charge, abs(over)) for flow, charge in pairs if charge}
        limit = budget.limit
        for place, charge, if_used in budget.fixed_charges:
            used = self._is_used(place, "_".join(str(self._elements[element]) for element in sorted(place)))
            terms[used] = terms.get(used, 0) + (charge if if_used else -charge)
            limit -= 0 if if_used else charge
        self.model.add_exactly(dict(terms.items()), None, limit, name)

    def _order_identical_commodities(self) -> None:
        """Swapping the paths of identical commodities changes no load, so they take their paths in order."""
        previous: dict[Demand, Sequence[int]] = {}
        for name, demand, choices in zip(self._demands, self.system.demands, self.flows, strict=True):
            if isinstance(demand, RoutedDemand):
                if demand in previous:
                    earlier = [(choice, -rank) for rank, choice in enumerate(previous[demand])]
                    ranks = [(choice, rank) for rank, choice in enumerate(choices)]
                    self.model.add([*earlier, *ranks], low=0, name=("in_order", name))
                previous[demand] = choices

    def _define_terms(self, names: Names) -> None:
        """What users may constrain, in their unit. `flow` counts pieces: whole units, or a routed commodity."""
        for name, place in names.places.items():
            loads = [(flow, Fraction(need) * names.unit) for flow, need in self._passing(place)]
            self.model.define(Term(name, attribute="load"), loads)
            self.model.define(Term(name, attribute="used"), {self._is_used(place, name): 1})
        for name, demand, flows in zip(names.demands, self.system.demands, self.flows, strict=True):
            assert not isinstance(demand, ArcDemand)
            self.model.paths[name] = [tuple(names.elements[e] for e in own if e < names.edges) for own in demand.paths]
            for number, flow in enumerate(flows):
                self.model.define(("flow", name, number), {flow: 1})
        self.model.complete = True


def add_levels(model: LinearModel, levels: Sequence[Sequence[int]], names: Sequence[object] = ()) -> list[list[int]]:
    """For each element, a binary for being at or above each level but the lowest. Without names, they are numbered."""
    at_least = []
    for name, own in zip(names or range(1, len(levels) + 1), levels, strict=True):
        at_least.append([model.binary(("from_index", name, index)) for index in range(1, len(own))])
        for index, (lower, higher) in enumerate(pairwise(at_least[-1]), 1):
            model.add({lower: 1, higher: -1}, low=0, name=("levels_in_order", name, index))
    return at_least
