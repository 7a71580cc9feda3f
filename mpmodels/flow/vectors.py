"""The minimal capacity vectors and the cuts of any feasibility system, by the method of choice."""

from collections.abc import Iterator

from mpmodels.core.limits import Limits
from mpmodels.flow.blocks import Block, blocks_of, vectors_in
from mpmodels.flow.enumeration import enumerated_cuts, enumerated_vectors
from mpmodels.flow.feasibility import FEW_PIECES, suits_boxes
from mpmodels.flow.loads import count_path_flows
from mpmodels.flow.solving import solved_cuts, solved_vectors
from mpmodels.flow.system import FlowSystem, Vector

VECTOR_METHODS = ("auto", "cpsat", "milp", "enumeration")
_FEW_PATH_FLOWS, _MANY_PATH_FLOWS = 1e5, 1e12  # Before pruning.


def iterate_vectors(system: FlowSystem, method: str, limits: Limits) -> Iterator[Vector]:
    """Each minimal vector once. Raises Stopped at a limit."""
    if method == "auto":
        method = "enumeration" if _is_enumerable(system, limits) else "cpsat"
    return vectors_in(system_blocks(system, method, limits))


def system_blocks(system: FlowSystem, method: str, limits: Limits, cuts: bool = False) -> Iterator[Block]:
    """Each minimal vector once, or with `cuts` each maximal failing vector. Raises Stopped at a limit."""
    if method == "auto" and suits_boxes(system, limits):
        from mpmodels.flow.boxes import corner_blocks

        return corner_blocks(system, cuts, limits)
    if method == "enumeration":
        return blocks_of((enumerated_cuts if cuts else enumerated_vectors)(system, limits), len(system.levels))
    return (solved_cuts if cuts else solved_vectors)(system, "cpsat" if method == "auto" else method, limits)


def _is_enumerable(system: FlowSystem, limits: Limits) -> bool:
    """Enumeration pays microseconds a flow, and a solver milliseconds a vector.

    So the solver wins only where very many flows give one vector, which takes demands of many pieces.
    """
    few_pieces = all(demand.pieces <= FEW_PIECES for demand in system.demands)
    return count_path_flows(system, limits) <= (_MANY_PATH_FLOWS if few_pieces else _FEW_PATH_FLOWS)
