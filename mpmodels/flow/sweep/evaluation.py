"""The reliability of a flow network by the sweep, and the importance of its elements."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import DiagramTooLarge
from mpmodels.diagrams.passes import conditionals
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.requirement import Importance, tightest
from mpmodels.flow.sweep.compilation import compile_circuit
from mpmodels.flow.sweep.narrowing import narrowed_bounds
from mpmodels.flow.sweep.parts import circuit_of
from mpmodels.flow.sweep.planning import sweep_of
from mpmodels.flow.sweep.reduction import reduced, with_chances
from mpmodels.flow.sweep.refinement import refine
from mpmodels.flow.sweep.terminals import terminal_circuit

# The share of the time that a wide network's narrower stand-ins get.
NARROWING_SHARE = 0.3


def reliability(graph: FlowGraph, probabilities: ArrayLike, limits: Limits, terminals: Sequence[int] = ()) -> Chance:
    """The chance that the demand is met. If it is not `exact`, its bounds hold and `limits.reason` says why.

    Args:
        graph: The network, with its source, sink and demand.
        probabilities: An array [element, level index].
        limits: The sweep plans to use all the time that they have left, so give each of several calls a `limits.part`.
        terminals: Nodes that must all work and be connected, in place of the demand.
    """
    circuit = terminal_circuit(graph, terminals) if terminals else circuit_of(graph)
    if circuit.demand <= 0:
        return Chance(1.0, 0.0)
    circuit = reduced(with_chances(circuit, probabilities))
    if not circuit.parts:
        return Chance(0.0, 1.0)
    states = sweep_of(circuit, limits)
    if states is None:
        bounds = narrowed_bounds(circuit, limits)
        if not bounds.exact:
            limits.stop("memory-limit")  # Unless they have a reason already.
        return bounds
    if not states.is_wide:
        return refine(states, limits).chance
    bounds = narrowed_bounds(circuit, limits.part(NARROWING_SHARE * limits.seconds_left))
    return bounds if bounds.exact else tightest(refine(states, limits).chance, bounds)


def importance(graph: FlowGraph, probabilities: ArrayLike, limits: Limits, terminals: Sequence[int] = ()) -> Importance:
    """Exact, from the decision diagram, for the arguments of `reliability`. Raises Stopped if that does not fit."""
    circuit = terminal_circuit(graph, terminals) if terminals else circuit_of(graph)
    try:
        diagram = compile_circuit(graph, circuit, limits)
    except DiagramTooLarge:
        limits.stop("memory-limit")  # Unless they have a reason already.
        raise
    limits.reserve(16 * len(diagram.children))
    return Importance(*conditionals(diagram, probabilities))
