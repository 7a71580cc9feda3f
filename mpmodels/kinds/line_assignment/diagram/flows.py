"""Go through the ways to put each unit of the demands on a path, and add each to the diagram.

A round takes the flows of one total length, counted in elements. Short flows come first: they account for most of the
reliability, and make most of the longer ones needless.
"""

from typing import NamedTuple

from mpmodels.core.arrays import Flag, Ints, Mask
from mpmodels.core.kernels import borrowing, must_stop
from mpmodels.diagrams.diagram import SUCCESS
from mpmodels.kinds.line_assignment.diagram.nodes import ROOT, NodeStore
from mpmodels.kinds.line_assignment.diagram.union import STEPS, FlowWalk, add_flow

UNTIMED, UNPLACED = -1, -1


class UnitPaths(NamedTuple):
    """The paths of all demands in one run, each demand's shortest first, and where the enumeration stands."""

    on_path: Mask  # [path, layer]
    path_lengths: Ints
    deadlines: Ints  # [path]: in ticks, or UNTIMED.
    always_timed: Ints  # The paths that keep their limit even without flow of their own.
    is_edge: Mask  # [layer]
    room: Ints  # [layer]: the most units that the element can hold.
    grade_of_load: Ints  # [load]: the least grade that holds it.
    first_path: Ints  # [unit]: its demand's paths are those from `first_path` up to `end_path`.
    end_path: Ints
    shortest_rest: Ints  # [unit]: the least total length from this unit on.
    longest_rest: Ints
    chosen: Ints  # [unit]: its path, or UNPLACED.
    loads: Ints  # [layer]: of the units placed.


@borrowing
def add_round(store: NodeStore, walk: FlowWalk, paths: UnitPaths, total: int, most_steps: int, flag: Flag) -> bool:
    """Add the flows of this total length. False if it breaks off, and then the next call goes on where it was."""
    chosen, loads, on_path, lengths = paths.chosen, paths.loads, paths.on_path, paths.path_lengths
    unit, left = 0, total
    while unit < len(chosen) and chosen[unit] != UNPLACED:
        unit, left = unit + 1, left - lengths[chosen[unit]]
    while walk.counts[STEPS] < most_steps and not must_stop(flag):
        # The units before `unit` are placed, and this partial flow is looked at for the first time.
        walk.counts[STEPS] += len(loads)
        timed = _describe(store, walk, paths, unit)
        if timed >= 0 and unit == len(chosen) and not add_flow(store, walk, timed, flag):
            break
        if timed >= 0 and unit < len(chosen):
            # The units of one demand take their paths in order, so that no flow comes twice.
            path = max(paths.first_path[unit], chosen[unit - 1] if unit else 0)
        else:
            path = len(lengths)
        while True:
            end = paths.end_path[unit] if unit < len(chosen) else 0
            while path < end and left - lengths[path] > paths.longest_rest[unit + 1]:
                path += 1
            if path < end and left - lengths[path] >= paths.shortest_rest[unit + 1]:
                break
            if unit == 0:
                return True
            unit -= 1
            path, chosen[unit] = chosen[unit], UNPLACED
            for layer in range(len(loads)):
                loads[layer] -= on_path[path, layer]
            path, left = path + 1, left + lengths[path]
        for layer in range(len(loads)):
            loads[layer] += on_path[path, layer]
        chosen[unit] = path
        unit, left = unit + 1, left - lengths[path]
    return False


@borrowing
def _describe(store: NodeStore, walk: FlowWalk, paths: UnitPaths, placed: int) -> int:
    """Describe the flow of the units placed for `add_flow`, and return how many of its paths can be late.

    It returns -1 if the flow can add nothing, and so neither can one with more units: if it does not fit or is late
    at full capacity, or if the diagram succeeds already at the least grades that hold it.
    """
    loads, least_grade, pace, timed_load = paths.loads, walk.least_grade, walk.pace, walk.timed_load
    fastest, slowest, on_path, is_edge = walk.fastest, walk.slowest, paths.on_path, paths.is_edge
    node = store.state[ROOT]
    for layer in range(len(loads)):
        if loads[layer] > paths.room[layer]:
            return -1
        least_grade[layer] = paths.grade_of_load[loads[layer]]
        node = store.children[node, least_grade[layer]]
    if node == SUCCESS:
        return -1
    timed, always = 0, len(paths.always_timed)
    for number in range(always if always else placed):
        path = paths.always_timed[number] if always else paths.chosen[number]
        deadline = paths.deadlines[path]
        if deadline == UNTIMED or (not always and number and path == paths.chosen[number - 1]):
            continue
        for layer in range(len(loads) - 1, -1, -1):
            load = timed_load[layer, timed] = loads[layer] * (on_path[path, layer] & is_edge[layer])
            fastest[layer, timed] = fastest[layer + 1, timed] + load * pace[len(pace) - 1]
            slowest[layer, timed] = slowest[layer + 1, timed] + load * pace[least_grade[layer]]
        if fastest[0, timed] > deadline:
            return -1
        walk.time_left[0, timed] = deadline
        timed += slowest[0, timed] > deadline
    return timed
