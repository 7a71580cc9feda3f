"""From a circuit to a way of sweeping it: a kind of state, and an order of the parts."""

from mpmodels.core.limits import Limits
from mpmodels.flow.sweep.frontier import DURING, Frontier, frontier_of
from mpmodels.flow.sweep.order import arrange, closing_orders
from mpmodels.flow.sweep.partitions import MOST_SLOTS, Partitions, connectivity_suffices
from mpmodels.flow.sweep.parts import Circuit
from mpmodels.flow.sweep.states import StateEncoding
from mpmodels.flow.sweep.tables import Tables

# The most nodes on a frontier that is worth trying.
WIDEST_TABLE, WIDEST_PARTITION = 18, 60
PARTITION_GROWTH = 3.5
# The cuts of all steps together: planning takes time and memory for each. A narrow sweep may be of any length.
FEW_CUTS, MOST_CUTS, MOST_CUTS_A_STEP = 1 << 18, 1 << 22, 1 << 9
BYTES_A_CUT = 128


def sweep_of(circuit: Circuit, limits: Limits, effort: float = 1.0) -> StateEncoding | None:
    """The states for sweeping a circuit that has parts; None if it is too wide or a limit is reached first."""
    if connectivity_suffices(circuit):
        # Two terminals have the bounds of narrower networks to fall back on, and more have next to nothing.
        widest = MOST_SLOTS - 2 if circuit.further_terminals else WIDEST_PARTITION
        orders = closing_orders(circuit, PARTITION_GROWTH, widest, limits, effort)
        return Partitions(circuit, arrange(circuit, orders[0])) if orders else None
    frontier = frontier_for(circuit, limits, effort)
    return frontier and Tables(frontier, circuit.demand)


def frontier_for(circuit: Circuit, limits: Limits, effort: float = 1.0, widest: int = WIDEST_TABLE) -> Frontier | None:
    """The frontier of the best order whose tables are small enough to plan, with at most `widest` slots."""
    # A rough fit: one more node multiplies the tables by the square of the values that an entry takes.
    values = min(circuit.demand + 1, 2 * max(len(part.levels) for part in circuit.parts), 10)
    for order in closing_orders(circuit, max(values**2.0, 6.0), widest, limits, effort):
        frontier = frontier_of(circuit, arrange(circuit, order))
        if frontier.width > widest:
            continue
        cuts = (1 << frontier.steps[:, DURING]).sum()
        most = max(MOST_CUTS, MOST_CUTS_A_STEP * len(frontier.parts))
        if cuts <= FEW_CUTS or cuts <= min(most, limits.bytes_left / BYTES_A_CUT):
            return frontier
    return None
