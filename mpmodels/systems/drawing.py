"""What a report draws of a tree of gates."""

from mpmodels.core.answers import BlockGroup, Drawing
from mpmodels.systems.gates import Gate
from mpmodels.systems.nested import NestedStructure, Node

_MOST_NODES = 1000  # Blocks that share blocks can unfold into far more than any page holds.


def gate_drawing(structure: NestedStructure) -> Drawing:
    """The network, if that is the whole structure, and otherwise a block diagram."""
    top, room = structure.resolved(structure.top), _MOST_NODES
    if isinstance(top, Gate) and top.network is not None:
        roles = ["terminal"] * len(top.ends) if top.terminals else ["source", "sink"]
        return Drawing(top.network, {} if top.terminals == "all" else dict(zip(top.ends, roles, strict=True)))

    def drawn(node: Node) -> BlockGroup | str:
        nonlocal room
        node, room = structure.resolved(node), room - 1
        if isinstance(node, str) or room < 0:
            return node if isinstance(node, str) else ""
        if sets := node.paths or node.cuts:
            return BlockGroup(
                not node.paths, tuple(BlockGroup(not node.cuts, tuple(map(drawn, each))) for each in sets)
            )
        return BlockGroup(bool(node.series), tuple(map(drawn, structure.inputs(node))) or ("always",), _caption(node))

    blocks = BlockGroup(True, (drawn(top),))
    return Drawing(blocks=blocks if room >= 0 else None)


def _caption(gate: Gate) -> str:
    ring = ", ring" * gate.circular
    captions = [
        (gate.sum, "sum"),
        (gate.at_least, f"{gate.at_least} of {len(gate.of or ())}"),
        (gate.threshold, f"sum ≥ {gate.threshold}"),
        (gate.consecutive, f"{gate.consecutive} in a row: {gate.type}{ring}"),
        (gate.sliding_window, f"windows of {gate.sliding_window}{ring}"),
        (gate.network, "network"),
        (gate.negated, "not"),
        (gate.xor, "xor"),
    ]
    return next((caption for given, caption in captions if given), "")
