"""What a report draws of a structure."""

from collections.abc import Sequence

from mpmodels.core.answers import BlockGroup, Drawing
from mpmodels.flow.structure.data import Structure


def structure_drawing(structure: Structure | None, ids: Sequence[str]) -> Drawing:
    """The network, paths or cuts of a structure over the subsystems `ids`. None means series, which is one path."""
    if structure is None:
        return Drawing(blocks=BlockGroup(True, tuple(ids)))
    if structure.network is not None:
        return Drawing(structure.network, {str(structure.source): "source", str(structure.sink): "sink"})
    sets = tuple(BlockGroup(bool(structure.paths), each) for each in structure.paths or structure.cuts or ())
    return Drawing(blocks=BlockGroup(not structure.paths, sets))
