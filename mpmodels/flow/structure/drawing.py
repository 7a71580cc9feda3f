"""A structure as a reliability block diagram: a network whose edges are the subsystems."""

from collections import Counter
from collections.abc import Sequence

from mpmodels.core.answers import Drawing
from mpmodels.core.network import Network
from mpmodels.core.schema import validate
from mpmodels.flow.structure.data import Structure

MOST_EDGES = 150


def structure_drawing(structure: Structure | None, ids: Sequence[str]) -> Drawing:
    """What a report draws of a structure over the subsystems `ids`; None means series.

    Paths are drawn side by side, and cuts one after another. A subsystem then appears once for each that holds it, as
    "a", "a (2)" and so on. Nothing is drawn if that would take too many edges to read.
    """
    if structure is not None and structure.network is not None:
        return Drawing(structure.network, {str(structure.source): "source", str(structure.sink): "sink"})
    links: list[tuple[str, str, str]] = []
    if structure is not None and structure.paths:
        for number, path in enumerate(structure.paths, 1):
            nodes = ["in", *(f"{number}.{step}" for step in range(1, len(path))), "out"]
            links += zip(path, nodes, nodes[1:], strict=False)
    else:
        cuts = structure.cuts if structure is not None and structure.cuts else [(name,) for name in ids]
        nodes = ["in", *map(str, range(1, len(cuts))), "out"]
        links += [(name, nodes[index], nodes[index + 1]) for index, cut in enumerate(cuts) for name in cut]
    if len(links) > MOST_EDGES:
        return Drawing()
    seen: Counter[str] = Counter()
    edges, taken = [], set(ids)
    for name, tail, head in links:
        seen[name] += 1
        label = name
        while seen[name] > 1 and label in taken:
            label = f"{label} ({seen[name]})"
        taken.add(label)
        edges.append({"id": label, "from": tail, "to": head})
    return Drawing(validate(Network, {"edges": edges}), {"in": "source", "out": "sink"})
