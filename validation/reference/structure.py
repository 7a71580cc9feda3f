"""The chance that a structure works, in exact rationals: each subsystem in turn either works or fails."""

from collections.abc import Mapping
from fractions import Fraction

from mpmodels.core.graphs import reachable
from mpmodels.core.limits import Limits
from mpmodels.flow.structure.data import Structure
from validation.reference.common import Effort

MOST_STEPS = 300_000


def system_chance(structure: Structure | None, chances: Mapping[str, Fraction], limits: Limits) -> Fraction:
    """From each subsystem's chance of working, by its id. Without a structure they are in series."""
    ids, effort = list(chances), Effort(MOST_STEPS, limits)
    size = len(structure.paths or structure.cuts or ids) if structure else 0
    total, waiting = Fraction(0), [(0, frozenset[str](), Fraction(1))]
    while waiting:
        effort.spend(size)
        decided, working, chance = waiting.pop()
        if _works(structure, ids, working):
            total += chance
        elif _works(structure, ids, working.union(ids[decided:])):
            name = ids[decided]
            waiting.append((decided + 1, working, chance * (1 - chances[name])))
            waiting.append((decided + 1, working | {name}, chance * chances[name]))
    return total


def _works(structure: Structure | None, ids: list[str], working: frozenset[str]) -> bool:
    if structure is None:
        return len(working) == len(ids)
    if structure.paths:
        return any(working.issuperset(path) for path in structure.paths)
    if structure.cuts:
        return not any(working.isdisjoint(cut) for cut in structure.cuts)
    assert structure.network is not None
    successors: dict[str | None, list[str]] = {node: [] for node in structure.network.node_ids}
    for edge in structure.network.edges:
        if edge.id in working:
            successors[edge.tail].append(edge.head)
            if not edge.directed:
                successors[edge.head].append(edge.tail)
    return structure.sink in reachable([structure.source], successors.__getitem__)
