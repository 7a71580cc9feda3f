"""The most reliable routing as a linear model on arcs, so that no path has to be listed.

A commodity's need grows with its path's lead time. It has a copy of the network for each of two *bands*, its
lowest needs and all others, and flows through one of them. Within a band, *steps* raise the need as the lead time
grows. More bands make the model larger and its relaxation hardly tighter, since high needs are rarely best.

Unless needs or lead times take very many values, the model is exact. Otherwise it leaves steps out and rounds down, and
is a relaxation that `cut_off` tightens.
"""

import bisect
import itertools
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from mpmodels.core.arrays import Floats
from mpmodels.core.constraints import Term
from mpmodels.core.limits import Limits
from mpmodels.flow.model import add_levels
from mpmodels.flow.system import Path
from mpmodels.kinds.routing.evaluation import NO_CHANCE
from mpmodels.kinds.routing.graph import RoutingGraph, Shipment
from mpmodels.kinds.routing.needs import longest_lead_time, need_bands
from mpmodels.kinds.routing.paths import traced, useful_arcs
from mpmodels.models import LinearModel

_BANDS = 2
_STEPS_AT_FIRST, _STEPS_IF_COMPLETE = 32, 1000
# Loads and lead times are counted in units so coarse that they stay below this, as integer variables must be small.
# Rounding every term and every limit down keeps each row true of every routing.
_MOST_UNITS = 10_000

Sum = list[tuple[int, int]]


@dataclass
class _Flow:
    """The variables of one commodity."""

    shipment: Shipment
    name: str
    time_unit: int
    lead_time: Sum = field(default_factory=list)
    band_need: Sum = field(default_factory=list)
    uses: defaultdict[int, Sum] = field(default_factory=lambda: defaultdict(list))  # Element: binaries with needs.
    arcs: defaultdict[tuple[int, int], list[int]] = field(default_factory=lambda: defaultdict(list))  # By their ends.
    excess: int | None = None  # By how much the need exceeds the least of its band, if it can.
    steps: set[int] = field(default_factory=set)

    def on(self, path: Path) -> Sum:
        """It sums to the path's length if the flow covers it."""
        return [(binary, 1) for element in path for binary, _ in self.uses[element]]


class RoutingModel:
    def __init__(self, graph: RoutingGraph, limits: Limits, complete: bool = False) -> None:
        """If `complete`, its flows are simple paths and identical commodities keep no order. Raises Stopped."""
        self.graph, problem = graph, graph.problem
        self.model = LinearModel("The most reliable routing: the objective is -log(reliability).", complete=complete)
        self.names, self.nodes = problem.network.element_names(), problem.network.node_ids
        self.longest = {shipment: longest_lead_time(graph, shipment) for shipment in graph.shipments}
        self.bands = {shipment: list(need_bands(graph, shipment, limits, _BANDS)) for shipment in self.longest}
        most = sum(self.bands[shipment][-1][1] for shipment in graph.shipments if self.bands[shipment])
        most = min(most, graph.widest)  # No load is greater.
        self.load_unit = 1 + most // _MOST_UNITS
        self.most_steps = _STEPS_IF_COMPLETE if complete else _STEPS_AT_FIRST
        self.exact = max(most, *self.longest.values()) < _MOST_UNITS
        self.at_least = add_levels(self.model, [element.levels for element in graph.elements], self.names)
        self.loads: list[Sum] = [[] for _ in graph.elements]
        self.flows = [
            self._add_flow(s, c.id, limits) for s, c in zip(graph.shipments, problem.commodities, strict=True)
        ]
        for element, load in enumerate(self.loads):
            levels = [min(level, most) // self.load_unit for level in graph.elements[element].levels]
            steps = (lower - higher for lower, higher in itertools.pairwise(levels))
            if load:
                terms = [*load, *zip(self.at_least[element], steps, strict=True)]
                self.model.add(terms, high=levels[0], name=("capacity", self.names[element]))
        for flow in self.flows if complete or graph.resources else ():
            limits.check()
            self._define_terms(flow)
            # A cycle beside the path only adds load and time, unless a constraint rewards its edges.
            if complete or (graph.edge_uses(flow.shipment) < 0).any():
                self._forbid_cycles(flow)
        self.model.require(problem.comparisons)
        if not complete:
            self._order_identical_commodities()
        if not self.exact:
            self.model.description += " Needs or lead times take so many values that this is a relaxation."
        self.model.minimise(
            (binary, min(higher, NO_CHANCE) - min(lower, NO_CHANCE))
            for element, binaries in zip(graph.elements, self.at_least, strict=True)
            for binary, (lower, higher) in zip(binaries, itertools.pairwise(element.penalties["low"]), strict=False)
        )

    def paths(self, values: Floats) -> list[Path]:
        """Each commodity's path in a solution. A flow may hold cycles besides."""
        paths = []
        for flow in self.flows:
            used = {element for element, binaries in flow.uses.items() if any(values[b] for b, _ in binaries)}
            path = traced(self.graph, flow.shipment, used)
            assert path is not None
            paths.append(path)
        return paths

    def cut_off(self, paths: list[Path]) -> None:
        """Forbid these paths together, whichever of some identical commodities takes which, and price them truly.

        No other routing is lost, since no simple path contains another one between the same ends.
        """
        missing = []
        for (shipment, path), times in Counter(zip(self.graph.shipments, paths, strict=True)).items():
            takers = []
            for flow in (flow for flow in self.flows if flow.shipment == shipment):
                takers.append(self.model.binary("takes_a_known_path"))
                self.model.add([*flow.on(path), (takers[-1], -1)], high=len(path) - 1)
                if route := self.graph.route(shipment, path):
                    self._add_step(flow, route.need)
            missing.append(self.model.binary("leaves_a_known_path"))
            self.model.add(dict.fromkeys(takers, 1), high=times - 1, only_if=missing[-1])
        self.model.add(dict.fromkeys(missing, 1), low=1)

    def _define_terms(self, flow: _Flow) -> None:
        taken = [[(binary, 1) for binary, _ in flow.uses.get(edge, ())] for edge in range(self.graph.edge_count)]
        for edge, terms in zip(self.graph.problem.network.edges, taken, strict=True):
            self.model.define(Term(flow.name, edge.id), terms)
        self.model.define(Term(flow.name, attribute="count"), itertools.chain(*taken))

    def _forbid_cycles(self, flow: _Flow) -> None:
        """Each arc that is taken leads to a node of a later place (Miller, Tucker and Zemlin)."""
        nodes = sorted({node for ends in flow.arcs for node in ends})
        places = {node: self.model.integer(("place", flow.name, self.nodes[node]), 1, len(nodes)) for node in nodes}
        for (tail, head), binaries in flow.arcs.items():
            terms = [(places[tail], 1), (places[head], -1), *((binary, len(nodes)) for binary in binaries)]
            self.model.add(terms, high=len(nodes) - 1, name=("no_cycle", flow.name, self.nodes[tail], self.nodes[head]))

    def _add_flow(self, shipment: Shipment, name: str, limits: Limits) -> _Flow:
        flow = _Flow(shipment, name, 1 + max(self.longest[shipment], 0) // _MOST_UNITS)
        bands = self.bands[shipment]
        choices, spread = [], defaultdict(list)
        for least, greatest in bands:
            limits.check()
            choices.append(self.model.binary(("band", name, least)))
            for element, binary in self._add_band(flow, least, greatest, choices[-1]):
                flow.uses[element].append((binary, least))
                self.loads[element].append((binary, least // self.load_unit))
                if least < greatest:
                    spread[element].append(binary)
        self.model.add(dict.fromkeys(choices, 1), 1, 1, name=("one_band", name))
        for element, uses in flow.uses.items():
            self._link_levels(name, element, uses)
        if spread:
            most = max(greatest // self.load_unit - least // self.load_unit for least, greatest in bands)
            flow.excess = self.model.integer(("excess", name), 0, most)
            for element, binaries in spread.items():
                excess = self.model.integer(("excess_on", name, self.names[element]), 0, most)
                terms = [(flow.excess, 1), (excess, -1), *((binary, most) for binary in binaries)]
                self.model.add(terms, high=most, name=("carries_excess", name, self.names[element]))
                self.loads[element].append((excess, 1))
            needs = need_bands(self.graph, shipment, limits)
            for need, _ in itertools.islice(needs, self.most_steps):
                limits.check()
                if need not in dict(bands):
                    self._add_step(flow, need)
            self.exact &= next(needs, None) is None
        return flow

    def _add_band(self, flow: _Flow, least: int, greatest: int, chosen: int) -> Sum:
        """A unit of flow if the band is chosen. Returns the elements with the binaries that load them."""
        shipment = flow.shipment
        longest = min(shipment.longest(greatest), self.longest[shipment])
        loaded = [(element, chosen) for element in self.graph.at(shipment.source)]
        outflow: defaultdict[int, Sum] = defaultdict(
            list, {shipment.source: [(chosen, -1)], shipment.sink: [(chosen, 1)]}
        )
        lead_time = []
        for arc in useful_arcs(self.graph, shipment, least, longest):
            binary = self.model.binary(("arc", flow.name, least, self.names[arc.element], self.nodes[arc.head]))
            flow.arcs[arc.tail, arc.head].append(binary)
            outflow[arc.tail].append((binary, 1))
            outflow[arc.head].append((binary, -1))
            lead_time.append((binary, self.graph.elements[arc.element].lead_time // flow.time_unit))
            loaded += [(element, binary) for element in self.graph.entered(arc)]
        for node, terms in outflow.items():
            self.model.add(terms, 0, 0, name=("conservation", flow.name, least, self.nodes[node]))
        self.model.add([*lead_time, (chosen, -(longest // flow.time_unit))], high=0, name=("in_time", flow.name, least))
        flow.lead_time += lead_time
        flow.band_need.append((chosen, least // self.load_unit))
        return loaded

    def _link_levels(self, name: str, element: int, uses: Sum) -> None:
        """A commodity alone takes an element to the level of its need. This makes the relaxation much tighter."""
        levels = self.graph.elements[element].levels
        self.model.add([(binary, 1) for binary, _ in uses], high=1, name=("at_most_once", name, self.names[element]))
        for index in {bisect.bisect_left(levels, need) for _, need in uses} - {0}:
            needing = [(binary, 1) for binary, need in uses if need > levels[index - 1]]
            row = ("needs_level", name, self.names[element], levels[index])
            self.model.add([*needing, (self.at_least[element][index - 1], -1)], high=0, name=row)

    def _add_step(self, flow: _Flow, need: int) -> None:
        """A path too long for any smaller need has at least this one."""
        if flow.excess is None or need in flow.steps:
            return
        flow.steps.add(need)
        over = self.model.binary(("needs", flow.name, need))
        allowed, longest = (t // flow.time_unit for t in (flow.shipment.longest(need - 1), self.longest[flow.shipment]))
        self.model.add(
            [*flow.lead_time, (over, min(allowed - longest, 0))], high=allowed, name=("slower", flow.name, need)
        )
        self.model.add(
            [*flow.band_need, (flow.excess, 1), (over, -(need // self.load_unit))],
            low=0,
            name=("step", flow.name, need),
        )

    def _order_identical_commodities(self) -> None:
        """Swapping their paths changes no load and no constraint, so they take them by ascending lead time."""
        previous: dict[Shipment, _Flow] = {}
        for flow in self.flows:
            if flow.shipment in previous:
                self.model.add([*previous[flow.shipment].lead_time, *((b, -t) for b, t in flow.lead_time)], high=0)
            previous[flow.shipment] = flow
