"""Series of generated instances of growing size. Each kind's benchmark script defines its own, as LADDERS."""

import importlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

import mpmodels

SCRIPTS = ("line_assignment", "component_allocation", "routing", "redundancy", "reliability_redundancy", "sequencing")


class Ladder(NamedTuple):
    unit: str
    make: Callable[[int, int], mpmodels.Problem]  # From a size and a seed.
    sizes: Sequence[int]


def ladders() -> dict[str, Ladder]:
    modules = map(importlib.import_module, SCRIPTS)
    return {title: Ladder(*ladder) for module in modules for title, ladder in module.LADDERS.items()}
