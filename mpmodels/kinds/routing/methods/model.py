"""The most reliable routing as a linear model on arcs, so that no path has to be listed.

A commodity's need grows with its path's lead time. It has a copy of the network for each of two *bands*, its
lowest needs and all others, and flows through one of them. Within a band, *steps* raise the need as the lead time
grows. More bands make the model larger and its relaxation hardly tighter, since high needs are rarely best.
"""

import bisect
import itertools
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from mpmodels.core.arrays import Floats
from mpmodels.core.limits import Limits
from mpmodels.flow.model import add_levels
from mpmodels.flow.system import Path
from mpmodels.kinds.routing.graph import RoutingGraph, Shipment
from mpmodels.kinds.routing.needs import longest_lead_time, need_bands
from mpmodels.kinds.routing.paths import traced, useful_arcs
from mpmodels.models import LinearModel

_BANDS = 2
_STEPS_AT_FIRST = 32
# Loads and lead times are counted in units so coarse that they stay below this, where solvers' tolerances are harmless.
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
    excess: int | None = None  # By how much the need exceeds the least of its band, if it can.
    steps: set[int] = field(default_factory=set)

    def on(self, path: Path) -> Sum:
        """It sums to the path's length if the flow covers it."""
        return [(binary, 1) for element in path for binary, _ in self.uses[element]]


class RoutingModel:
    """Unless it is `exact`, it rounds or leaves steps out, and is a relaxation that `cut_off` tightens."""

    def __init__(self, graph: RoutingGraph, limits: Limits, most_steps: int | None = None) -> None:
        """All penalties must be finite. Raises Stopped."""
        self.graph = graph
        self.model = LinearModel("The most reliable routing: the objective is -log(reliability).")
        self.longest = {shipment: longest_lead_time(graph, shipment) for shipment in graph.shipments}
        self.bands = {shipment: list(need_bands(graph, shipment, limits, _BANDS)) for shipment in self.longest}
        most = sum(self.bands[shipment][-1][1] for shipment in graph.shipments if self.bands[shipment])
        most = min(most, graph.widest)  # No load is greater.
        self.load_unit = 1 + most // _MOST_UNITS
        self.most_steps = most_steps or _STEPS_AT_FIRST
        self.exact = max(most, *self.longest.values()) < _MOST_UNITS
        self.at_least = add_levels(self.model, [element.levels for element in graph.elements])
        self.loads: list[Sum] = [[] for _ in graph.elements]
        self.flows = [self._add_flow(s, f"commodity_{n}", limits) for n, s in enumerate(graph.shipments, 1)]
        for element, load in enumerate(self.loads):
            levels = [min(level, most) // self.load_unit for level in graph.elements[element].levels]
            steps = (lower - higher for lower, higher in itertools.pairwise(levels))
            if load:
                self.model.add([*load, *zip(self.at_least[element], steps, strict=True)], high=levels[0])
        self._order_identical_commodities()
        self.model.minimise(
            (binary, higher - lower)
            for element, binaries in zip(graph.elements, self.at_least, strict=True)
            for binary, (lower, higher) in zip(binaries, itertools.pairwise(element.penalties["low"]), strict=False)
        )

    def paths(self, values: Floats) -> list[Path]:
        """Each commodity's path in a solution. A flow may hold cycles besides, which only add load and time."""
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

    def _add_flow(self, shipment: Shipment, name: str, limits: Limits) -> _Flow:
        flow = _Flow(shipment, name, 1 + max(self.longest[shipment], 0) // _MOST_UNITS)
        bands = self.bands[shipment]
        choices, spread = [], defaultdict(list)
        for least, greatest in bands:
            limits.check()
            choices.append(self.model.binary(f"{name}_needs_from_{least}"))
            for element, binary in self._add_band(flow, least, greatest, choices[-1]):
                flow.uses[element].append((binary, least))
                self.loads[element].append((binary, least // self.load_unit))
                if least < greatest:
                    spread[element].append(binary)
        self.model.add(dict.fromkeys(choices, 1), 1, 1)
        for element, uses in flow.uses.items():
            self._link_levels(element, uses)
        if spread:
            most = max(greatest // self.load_unit - least // self.load_unit for least, greatest in bands)
            flow.excess = self.model.integer(f"{name}_excess", 0, most)
            for element, binaries in spread.items():
                excess = self.model.integer(f"{name}_excess_on_{element + 1}", 0, most)
                self.model.add([(flow.excess, 1), (excess, -1), *((binary, most) for binary in binaries)], high=most)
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
            binary = self.model.binary(f"{flow.name}_from_{least}_edge_{arc.element + 1}_to_{arc.head + 1}")
            outflow[arc.tail].append((binary, 1))
            outflow[arc.head].append((binary, -1))
            lead_time.append((binary, self.graph.elements[arc.element].lead_time // flow.time_unit))
            loaded += [(element, binary) for element in self.graph.entered(arc)]
        for terms in outflow.values():
            self.model.add(terms, 0, 0)
        self.model.add([*lead_time, (chosen, -(longest // flow.time_unit))], high=0)
        flow.lead_time += lead_time
        flow.band_need.append((chosen, least // self.load_unit))
        return loaded

    def _link_levels(self, element: int, uses: Sum) -> None:
        """A commodity alone takes an element to the level of its need. This makes the relaxation much tighter."""
        levels = self.graph.elements[element].levels
        self.model.add([(binary, 1) for binary, _ in uses], high=1)
        for index in {bisect.bisect_left(levels, need) for _, need in uses} - {0}:
            needing = [(binary, 1) for binary, need in uses if need > levels[index - 1]]
            self.model.add([*needing, (self.at_least[element][index - 1], -1)], high=0)

    def _add_step(self, flow: _Flow, need: int) -> None:
        """A path too long for any smaller need has at least this one."""
        if flow.excess is None or need in flow.steps:
            return
        flow.steps.add(need)
        over = self.model.binary(f"{flow.name}_needs_{need}")
        allowed, longest = (t // flow.time_unit for t in (flow.shipment.longest(need - 1), self.longest[flow.shipment]))
        self.model.add([*flow.lead_time, (over, min(allowed - longest, 0))], high=allowed)
        self.model.add([*flow.band_need, (flow.excess, 1), (over, -(need // self.load_unit))], low=0)

    def _order_identical_commodities(self) -> None:
        """Swapping their paths changes no load, so they take them by ascending lead time."""
        previous: dict[Shipment, _Flow] = {}
        for flow in self.flows:
            if flow.shipment in previous:
                self.model.add([*previous[flow.shipment].lead_time, *((b, -t) for b, t in flow.lead_time)], high=0)
            previous[flow.shipment] = flow
