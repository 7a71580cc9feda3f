"""Reliability without listing vectors: take the elements in order, and merge pasts that have the same future."""

from mpmodels.flow.sweep.compilation import DiagramTooLarge, compile_diagram
from mpmodels.flow.sweep.diagram import Diagram
from mpmodels.flow.sweep.distribution import FlowDistribution, max_flow_distribution
from mpmodels.flow.sweep.evaluation import Importance, importance, reliability
from mpmodels.flow.sweep.terminals import terminal_importance, terminal_reliability

__all__ = [
    "Diagram",
    "DiagramTooLarge",
    "FlowDistribution",
    "Importance",
    "compile_diagram",
    "importance",
    "max_flow_distribution",
    "reliability",
    "terminal_importance",
    "terminal_reliability",
]
