"""Exact reliability and proven optimal design of multi-state systems."""

from typing import TYPE_CHECKING

from mpmodels.core.lazy import lazy_attributes

if TYPE_CHECKING:
    from mpmodels.api.evaluation import evaluate, evaluate_many, value_names
    from mpmodels.api.export import export
    from mpmodels.api.generation import generate
    from mpmodels.api.reduction import reduce_network
    from mpmodels.api.solving import solve
    from mpmodels.api.tabulation import tabulate
    from mpmodels.api.vectors import minimal_vectors
    from mpmodels.core.errors import InputError
    from mpmodels.core.network import Component, Edge, Network, Node
    from mpmodels.core.results import Evaluation, Solution, SolveResult, VectorsResult
    from mpmodels.core.schema import Problem
    from mpmodels.io.instances import load, save
    from mpmodels.kinds.component_allocation.problem import ComponentAllocationProblem
    from mpmodels.kinds.flow.problem import FlowProblem
    from mpmodels.kinds.line_assignment.problem import Demand, LineAssignmentProblem
    from mpmodels.kinds.redundancy.problem import RedundancyProblem, Subsystem, Version
    from mpmodels.kinds.routing.problem import Commodity, RoutingProblem
    from mpmodels.kinds.sequencing.problem import Element, SequencingProblem, Station

__version__ = "0.2.0"

_HOMES = {
    "api.evaluation": ("evaluate", "evaluate_many", "value_names"),
    "api.export": ("export",),
    "api.generation": ("generate",),
    "api.solving": ("solve",),
    "api.tabulation": ("tabulate",),
    "api.vectors": ("minimal_vectors",),
    "kinds.component_allocation.problem": ("ComponentAllocationProblem",),
    "core.errors": ("InputError",),
    "core.network": ("Component", "Edge", "Network", "Node"),
    "core.results": ("Evaluation", "Solution", "SolveResult", "VectorsResult"),
    "core.schema": ("Problem",),
    "kinds.flow.problem": ("FlowProblem",),
    "io.instances": ("load", "save"),
    "kinds.line_assignment.problem": ("Demand", "LineAssignmentProblem"),
    "kinds.redundancy.problem": ("RedundancyProblem", "Subsystem", "Version"),
    "kinds.routing.problem": ("Commodity", "RoutingProblem"),
    "api.reduction": ("reduce_network",),
    "kinds.sequencing.problem": ("Element", "SequencingProblem", "Station"),
}

__all__ = [
    "Commodity",
    "Component",
    "ComponentAllocationProblem",
    "Demand",
    "Edge",
    "Element",
    "Evaluation",
    "FlowProblem",
    "InputError",
    "LineAssignmentProblem",
    "Network",
    "Node",
    "Problem",
    "RedundancyProblem",
    "RoutingProblem",
    "SequencingProblem",
    "Solution",
    "SolveResult",
    "Station",
    "Subsystem",
    "VectorsResult",
    "Version",
    "evaluate",
    "evaluate_many",
    "export",
    "generate",
    "load",
    "minimal_vectors",
    "reduce_network",
    "save",
    "solve",
    "tabulate",
    "value_names",
]

__getattr__ = lazy_attributes(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
