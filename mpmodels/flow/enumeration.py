"""Minimal vectors and cuts by plain implicit enumeration: the ground truth for the other methods.

Every minimal vector is some path flow's loads, rounded up to levels and raised until its paths are on time. So it is
enough to try all path flows, or all vectors, and to keep those that are above no other.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator

from mpmodels.core.limits import Limits
from mpmodels.flow.antichain import Antichain
from mpmodels.flow.blocks import as_block
from mpmodels.flow.feasibility import feasibility_test, is_minimal
from mpmodels.flow.loads import Loading, count_path_flows, loadings
from mpmodels.flow.system import FlowSystem, Vector, mirrored, moved

_HOPELESS = 1e13  # Candidates before pruning. Capacities often cut them down a millionfold.


def enumerated_vectors(system: FlowSystem, limits: Limits) -> Iterator[Vector]:
    """Enumerate path flows or, where a maximum flow can test them and they are fewer, the vectors themselves."""
    flows = count_path_flows(system, limits)
    vectors = math.prod(map(len, system.levels)) if system.lone_arc_demand else math.inf
    work = f"enumerating over {_HOPELESS:.0e} candidates"
    limits.refuse_if_hopeless(min(flows, vectors) > _HOPELESS, work, "auto or cpsat")
    return by_levels(feasibility_test(system, limits), system.top) if vectors < flows else by_path_flows(system, limits)


def enumerated_cuts(system: FlowSystem, limits: Limits) -> Iterator[Vector]:
    """The maximal failing vectors. A maximum flow tests the vectors, or else the enumerated minimal ones do."""
    states = math.prod(map(len, system.levels))
    limits.refuse_if_hopeless(states > _HOPELESS, f"enumerating over {_HOPELESS:.0e} candidates", "auto or cpsat")
    if system.lone_arc_demand:
        return cuts_by_levels(feasibility_test(system, limits), system.top)
    minimal = as_block(list(enumerated_vectors(system, limits)), len(system.levels))

    def works(vector: Vector) -> bool:
        limits.check()
        return bool((minimal <= vector).all(axis=1).any())

    return cuts_by_levels(works, system.top)


def cuts_by_levels(works: Callable[[Vector], bool], top: Vector) -> Iterator[Vector]:
    """The maximal vectors that fail a monotone test."""
    return (mirrored(vector, top) for vector in by_levels(lambda vector: not works(mirrored(vector, top)), top))


def by_levels(works: Callable[[Vector], bool], top: Vector) -> Iterator[Vector]:
    """The minimal vectors that pass a monotone test, by fixing the levels one element after another."""
    stack: list[Vector] = [()]
    while stack:
        fixed = stack.pop()
        if not works(fixed + top[len(fixed) :]):  # Not even the best completion works.
            continue
        worst = fixed + (0,) * (len(top) - len(fixed))
        if not works(worst):
            stack += [(*fixed, index) for index in range(top[len(fixed)] + 1)]
        elif is_minimal(worst, works):  # Every other completion lies above this one.
            yield worst


def by_path_flows(system: FlowSystem, limits: Limits) -> Iterator[Vector]:
    """Round the loads of every path flow up to levels, and keep the minimal vectors."""
    found = loadings(system, system.capacities(system.top), limits)
    candidates = (vector for loading in found for vector in _fitting(system, loading, limits))
    if system.lone_arc_demand:  # Each candidate can be judged alone, so a stopped run has something to show.
        works, seen = feasibility_test(system, limits), set()
        for vector in candidates:
            if vector not in seen and is_minimal(vector, works):
                yield vector
            seen.add(vector)
    else:
        antichain = Antichain()
        for vector in sorted(set(candidates), key=sum):
            limits.check()
            if antichain.admit(vector):
                yield vector


def _fitting(system: FlowSystem, loading: Loading, limits: Limits) -> Iterator[Vector]:
    """Vectors under which the loading fits and is on time, the minimal ones among them."""
    if loading.late_path(system, system.capacities(system.top)) is not None:
        return
    least = tuple(map(bisect_left, system.levels, loading.loads))
    stack, seen = [least], {least}
    while stack:
        limits.check()
        vector = stack.pop()
        late = loading.late_path(system, system.capacities(vector))
        if late is None:
            yield vector
            continue
        # Any working vector above this one is higher on some loaded element of the late path.
        for element in late:
            raised = moved(vector, element, vector[element] + 1)
            if loading.loads[element] and raised[element] < len(system.levels[element]) and raised not in seen:
                seen.add(raised)
                stack.append(raised)
