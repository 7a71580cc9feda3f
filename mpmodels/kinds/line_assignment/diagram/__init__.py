"""The decision diagram of "the demands are met", over every level that a line can give an edge.

A vector works if some flow fits it and is on time, so the diagram is the union of one small function for each flow.
"""

from mpmodels.kinds.line_assignment.diagram.builder import DiagramBuilder

__all__ = ["DiagramBuilder"]
