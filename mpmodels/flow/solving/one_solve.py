"""CP-SAT lists all the solutions of a model in one solve, and the minimal vectors are picked from them.

Where there is an exact test of a vector, it picks them. Otherwise the solver lists the vectors in lexicographic order,
which is slower. A vector then comes after all that are below it, so it is minimal if none that was found is below it.
Either way a stopped run has listed only minimal vectors. The other solutions are waste, and further constraints leave
out most of them.
"""

import math
from collections import defaultdict
from itertools import islice, pairwise
from typing import Any

import networkx as nx
from ortools.sat.python import cp_model

from mpmodels.core.limits import Limits, Stopped, progress
from mpmodels.flow.blocks import as_block, minimal_rows
from mpmodels.flow.model import SystemModel
from mpmodels.flow.paths import split_nodes
from mpmodels.flow.solving.search import Search, refuse_too_many
from mpmodels.flow.system import Arc, ArcDemand, Vector
from mpmodels.models.cpsat import CpSatSolver

# With more than one worker CP-SAT misses solutions, and presolve would lose their order. The rest only saves time.
_OPTIONS = {
    "enumerate_all_solutions": True,
    "num_workers": 1,
    "cp_model_presolve": False,
    "linearization_level": 0,
    "max_time_in_seconds": math.inf,  # Its clock would count the compiling of the test, and ours stops it anyway.
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "use_sat_inprocessing": False,
}
_SOLUTIONS_A_SOLVE = 100  # A solve for one vector takes about as long as listing so many solutions.
_BATCH = 256  # Solutions that are tested together.
_MOST_CYCLES = 1000
_MOST_TICKS = 2**30
_WORD = 60  # Binaries that are read from the solver in one number.


def list_in_one_solve(search: Search, built: SystemModel | None, limits: Limits) -> bool:
    """Add minimal vectors to those found. Returns False if it gives up on too much waste. Raises Stopped."""
    translation = CpSatSolver(search.model)
    translation.catch_up(limits)
    translation.options.update(_OPTIONS)
    binaries = [translation.variables[binary] for own in search.at_least for binary in own]
    if search.test is None:
        translation.native.add_decision_strategy(binaries, cp_model.CHOOSE_FIRST, cp_model.SELECT_MIN_VALUE)
        translation.options["search_branching"] = cp_model.FIXED_SEARCH
    if built is not None:
        for demand, flows in zip(built.system.demands, built.flows, strict=True):
            if isinstance(demand, ArcDemand):
                own = [translation.variables[flow] for flow in flows]
                _forbid_cycles(split_nodes(demand)[0], own, translation.native, limits)
        _forbid_needless_speed(built, translation, limits)
    reader = _Reader(search, binaries, limits)
    _, status = translation.run(limits, reader)
    if reader.error:
        raise reader.error
    reader.test_batch()
    if reader.gave_up or status in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
        return not reader.gave_up
    limits.stop("memory-limit")  # Unless they have a reason already.
    raise Stopped


class _Reader(cp_model.CpSolverSolutionCallback):
    """Takes the solutions as they come, on the solver's thread."""

    def __init__(self, search: Search, binaries: list[Any], limits: Limits) -> None:
        super().__init__()
        self.gave_up = False
        self.error: Exception | None = None
        self._search, self._limits, self._solutions = search, limits, 0
        self._seen: set[int] = set()
        self._batch: list[Vector] = []
        self._last: Vector = ()
        words = (binaries[start : start + _WORD] for start in range(0, len(binaries), _WORD))
        self._words = [cp_model.LinearExpr.weighted_sum(word, [2**bit for bit in range(len(word))]) for word in words]
        self._masks, start = [], 0  # The bits of each element.
        for own in search.at_least:
            self._masks.append(2 ** len(own) - 1 << start)
            start += len(own)

    def on_solution_callback(self) -> None:
        if self.gave_up:
            return
        found = self._search.found.members
        self._solutions += 1
        try:
            self._take(sum(self.value(word) << _WORD * number for number, word in enumerate(self._words)))
            if self._solutions % _BATCH == 0:
                self.test_batch()
                self.gave_up = self._solutions > _SOLUTIONS_A_SOLVE * len(found)
                refuse_too_many(len(found), "cpsat", self._limits)
                progress(f"{len(found):,} vectors")
        except Exception as error:  # It cannot pass through the solver.
            self.error, self.gave_up = error, True
        if self.gave_up:
            self.stop_search()

    def test_batch(self) -> None:
        if self._batch and (test := self._search.test):
            vectors, self._batch = as_block(self._batch, len(self._masks)), []
            for vector in minimal_rows(vectors[test(vectors)], test).tolist():
                self._search.found.add(tuple(vector))

    def _take(self, bits: int) -> None:
        if bits in self._seen:
            return
        search, vector = self._search, tuple([(bits & mask).bit_count() for mask in self._masks])
        if search.test:
            self._seen.add(bits)
            self._batch.append(vector)
        elif vector < self._last:
            raise RuntimeError("cpsat listed the vectors out of order: use another method")
        else:
            self._last = vector
            if not search.found.under(vector) and search.confirms(vector, list(self.response_proto.solution)):
                search.found.add(vector)


def _forbid_cycles(arcs: list[Arc], flows: list[Any], native: Any, limits: Limits) -> None:
    """Flow round a cycle only adds load. A clause forbids each cycle, or where they are many, depths forbid all.

    A node's depth equals the longest path with flow into it. The flow determines that, so no solution is repeated.
    """
    between: defaultdict[tuple[int, int], list[Any]] = defaultdict(list)
    for arc, flow in zip(arcs, flows, strict=True):
        between[arc.tail, arc.head].append(flow)
    carries = {ends: native.new_bool_var("") for ends in between}
    for ends, parallel in between.items():
        limits.check()
        native.add(sum(parallel) >= 1).only_enforce_if(carries[ends])
        native.add(sum(parallel) == 0).only_enforce_if(~carries[ends])
    graph = nx.DiGraph(list(between))
    cycles = list(islice(nx.simple_cycles(graph), _MOST_CYCLES)) if len(between) < _MOST_CYCLES else None
    if cycles is None or len(cycles) == _MOST_CYCLES:
        cycles = [list(ends) for ends in between if ends[::-1] in between]  # The depths are slow to exclude these.
        depth = {node: native.new_int_var(0, len(graph) - 1, "") for node in graph}
        for node in graph:
            arriving = (depth[tail] + 1 - len(graph) * (1 - carries[tail, node]) for tail in graph.pred[node])
            native.add_max_equality(depth[node], [0, *arriving])
    for cycle in cycles:
        native.add_bool_or([~carries[ends] for ends in pairwise([*cycle, cycle[0]])])


def _forbid_needless_speed(built: SystemModel, translation: CpSatSolver, limits: Limits) -> None:
    """In a minimal vector, an element whose load would fit one level lower would there make some timed path late.

    Times are counted in whole ticks. Where those would be too many, this is left out, which only adds waste.
    """
    native, variables, levels = translation.native, translation.variables, built.system.levels
    ticks = math.lcm(*(level for element in built.parts for level in levels[element] if level))
    longest = ticks * len(built.parts)  # No element whose load fits takes more than one unit of time.
    if not built.timed or longest > _MOST_TICKS:
        return
    spare_times: defaultdict[int, list[Any]] = defaultdict(list)
    for path, limit, only_if in built.timed:
        limits.check()
        time = translation.weighted_sum({part: int(pace * ticks) for part, pace in built.time_of(path)})
        spare = min(math.floor(limit * ticks), longest) - time
        if only_if is not None:
            spare += 2 * longest * (1 - variables[only_if])
        for element in path:
            spare_times[element].append(spare)
    for element, own in enumerate(levels):
        if element in built.system.untimed:
            continue
        least_spare = native.new_int_var(-longest, longest, "")
        native.add_min_equality(least_spare, [longest, *spare_times[element]])
        load = translation.weighted_sum(dict(built.loads[element]))
        binaries = [variables[binary] for binary in built.at_least[element]]
        for index, (lower, level) in enumerate(pairwise(own)):
            if lower:
                fits_lower = native.new_bool_var("")
                native.add(load <= lower).only_enforce_if(fits_lower)
                native.add(load > lower).only_enforce_if(~fits_lower)
                at_level = [binaries[index], *(~higher for higher in binaries[index + 1 : index + 2])]
                delay = load * (ticks // lower - ticks // level)
                native.add(delay > least_spare).only_enforce_if([fits_lower, *at_level])
