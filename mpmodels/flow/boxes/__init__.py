"""Reliability under side conditions without listing vectors: split the states into boxes that work or fail whole."""

from mpmodels.flow.boxes.corners import corner_blocks
from mpmodels.flow.boxes.decomposition import system_chances
from mpmodels.flow.boxes.search import FlowSearch

__all__ = ["FlowSearch", "corner_blocks", "system_chances"]
