"""Builds the diagram of an instance, in steps that a limit can stop and a later call can resume."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate, chain

import numpy as np

from mpmodels.core.arrays import Ints
from mpmodels.core.limits import Limits
from mpmodels.core.memory import MEGABYTE
from mpmodels.diagrams.diagram import OPEN, Diagram
from mpmodels.kinds.line_assignment.diagram.flows import UNPLACED, UNTIMED, UnitPaths, add_round
from mpmodels.kinds.line_assignment.diagram.nodes import ROOT, SIZE, NodeStore, copy_live_nodes
from mpmodels.kinds.line_assignment.diagram.order import narrow_order
from mpmodels.kinds.line_assignment.diagram.union import FLOWS, STEPS, FlowWalk, add_flow
from mpmodels.kinds.line_assignment.network import MOST_UNITS, LineNetwork

FIRST_ROOM = 2**12
_STEPS_FOR_A_CHECK, _STEPS_FOR_A_VECTOR = 30, 10_000
_MOST_TICKS = 2**62
_MOST_ROOM = 2**30  # Nodes are numbered in 32 bits.


class _OutOfSteps(Exception):
    pass


class _CountedLimits(Limits):
    """A run's limits, for a listing that does not count its steps: each time that it asks to go on stands for some."""

    def __init__(self, limits: Limits, steps: float) -> None:
        super().__init__(limits.time_left, limits.memory_bytes / MEGABYTE, limits.workers)
        self._limits, self.steps_left = limits, steps

    def reached(self) -> bool:
        if self._limits.reached():
            self.stop(self._limits.reason or "time-limit")
        return self.reason is not None

    def check(self) -> None:
        super().check()
        self.steps_left -= _STEPS_FOR_A_CHECK
        if self.steps_left < 0:
            raise _OutOfSteps


class DiagramBuilder:
    """At any moment the diagram accepts only vectors that work. Once it is `complete`, it accepts all of them.

    If it is `relaxed`, a load takes no longer on any edge than on the largest line, whatever the edge's capacity.
    """

    def __init__(self, network: LineNetwork, limits: Limits, relaxed: bool = False) -> None:
        """Raises Stopped."""
        self._network, self.complete = network, False
        self._order = narrow_order(network, limits)
        self._thresholds = sorted({0}.union(*network.levels))
        limits.reserve(len(self._order) * (2 * sum(map(len, network.paths)) + 8 * len(self._thresholds)))
        self._store = NodeStore.empty(FIRST_ROOM, len(self._thresholds))
        problem, step = network.problem, network.steps_in_unit
        self._units = network.units
        self._largest = max(levels[-1] for levels in network.levels[: len(problem.lines)])
        speeds = [self._largest] * len(self._thresholds) if relaxed else self._thresholds
        # A unit of time has so many ticks that a unit of load takes a whole number of them at every level.
        is_timed = any(demand.time_limit is not None for demand in problem.demands)
        self._ticks = math.lcm(*filter(None, speeds)) if is_timed else 0
        self._live = self._flows_at_clearing = 0  # The nodes kept and the flows added when the store was last cleared.
        self._paths: UnitPaths | None = None
        pace, most_timed = [0] * len(self._thresholds), 0
        if self._units <= MOST_UNITS and self._ticks * len(self._order) < _MOST_TICKS and all(network.paths):
            pace = [self._ticks * step // level if level >= step else 0 for level in speeds]
            self._paths = self._unit_paths(limits)
            self._total = int(self._paths.shortest_rest[0])
            most_timed = len(self._paths.always_timed) or self._units
        self._walk = FlowWalk.empty(len(self._order), np.array(pace), most_timed)

    def build(self, limits: Limits, most_steps: float = math.inf) -> None:
        """Go on until the diagram is complete, or has taken so many steps in all. Raises Stopped."""
        if self._paths is None:
            self._add_vectors(limits, most_steps)
            return
        steps = int(min(most_steps, 2**62))
        while self._total <= self._paths.longest_rest[0]:
            limits.check()
            if self._walk.counts[STEPS] >= steps:
                return
            self._make_room(limits)
            self._total += limits.call(add_round, self._store, self._walk, self._paths, self._total, steps, limits.flag)
        self.complete = True

    def diagram(self) -> tuple[Diagram, list[int]]:
        """The diagram so far, in layers, and the least capacity of each of its grades."""
        root, children = int(self._store.state[ROOT]), self._store.children
        layers, nodes = [], np.array([root] if root >= OPEN else [], np.int32)
        for _ in self._order:
            layers.append(below := children[nodes])
            nodes, numbers = np.unique(below[below >= OPEN], return_inverse=True)
            below[below >= OPEN] = OPEN + numbers
        diagram = Diagram.of_layers(self._order, layers, min(root, OPEN))
        table = diagram.children
        distinct = np.flatnonzero(np.diff(table, prepend=-1).any(axis=0))  # Levels that no node tells apart are merged.
        return diagram._replace(children=table.take(distinct, axis=1)), [self._thresholds[grade] for grade in distinct]

    def _add_vectors(self, limits: Limits, most_steps: float) -> None:
        """A minimal vector is a flow without timed paths. Their listing begins afresh in every call."""
        from mpmodels.flow.vectors import iterate_vectors

        system, listing = self._network.system_of_all_lines(), _CountedLimits(limits, most_steps)
        with suppress(_OutOfSteps):
            for vector in () if self.complete else iterate_vectors(system, "auto", listing):
                listing.steps_left -= _STEPS_FOR_A_VECTOR
                capacities = system.capacities(vector)
                self._walk.least_grade[:-1] = [self._thresholds.index(capacities[element]) for element in self._order]
                while not add_flow(self._store, self._walk, 0, limits.flag):
                    limits.check()
                    self._make_room(limits)
                listing.check()
            self.complete = True

    def _make_room(self, limits: Limits) -> None:
        """If the store is full, drop the nodes that are no longer in the diagram. It grows if that frees too few."""
        room, grades = self._store.children.shape
        if self._store.state[SIZE] == room:
            # A flow that failed to fit in a store that had just been cleared needs a larger one.
            crowded = self._live > room // 4 or self._walk.counts[FLOWS] <= self._flows_at_clearing + 1
            room *= 4 if crowded else 1
            limits.reserve(4 * room * (grades + 3) if room <= _MOST_ROOM else math.inf)
            old, self._store = self._store, NodeStore.empty(room, grades)
            copy_live_nodes(old, self._store)
            self._live, self._flows_at_clearing = self._store.state[SIZE], self._walk.counts[FLOWS]

    def _unit_paths(self, limits: Limits) -> UnitPaths:
        network, demands, step = self._network, self._network.problem.demands, self._network.steps_in_unit
        paths = [sorted(own, key=len) for own in network.paths]
        ends = list(accumulate(map(len, paths), initial=0))
        on_path = np.zeros((ends[-1], len(self._order)), bool)
        for row, path in zip(on_path, chain(*paths), strict=True):
            limits.check()
            row[list(path)] = True
        ticks = [
            UNTIMED if d.time_limit is None else min(math.floor(Fraction(d.time_limit) * self._ticks), _MOST_TICKS)
            for d in demands
        ]
        deadlines = np.repeat(ticks, np.diff(ends))
        demand_of_unit = np.repeat(np.arange(len(demands)), [demand.amount for demand in demands])
        holds = [min(level // step, self._units) for level in self._thresholds]
        tops = [self._largest] * network.edge_count
        tops += [network.levels[component][-1] for component in network.node_components]

        def rest(lengths: Sequence[int]) -> Ints:
            return np.append(np.array(lengths)[demand_of_unit][::-1].cumsum()[::-1], 0)

        return UnitPaths(
            on_path=on_path.take(self._order, axis=1),
            path_lengths=on_path.sum(axis=1),
            deadlines=deadlines,
            always_timed=np.flatnonzero((deadlines != UNTIMED) & (network.problem.timed_paths == "all")),
            is_edge=np.array(self._order) < network.edge_count,
            room=np.array([min(tops[element] // step, self._units) for element in self._order]),
            grade_of_load=np.searchsorted(holds, np.arange(self._units + 1)),
            first_path=np.array(ends)[demand_of_unit],
            end_path=np.array(ends)[demand_of_unit + 1],
            shortest_rest=rest([len(own[0]) for own in paths]),
            longest_rest=rest([len(own[-1]) for own in paths]),
            chosen=np.full(self._units, UNPLACED),
            loads=np.zeros(len(self._order), np.int64),
        )
