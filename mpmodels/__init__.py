"""Exact reliability and proven optimal design of multi-state systems."""

from typing import TYPE_CHECKING

from mpmodels.core.lazy import lazy_attributes

if TYPE_CHECKING:
    from mpmodels.api.evaluation import evaluate, evaluate_many, value_names
    from mpmodels.api.export import export
    from mpmodels.api.generation import generate
    from mpmodels.api.models import Model, build_model
    from mpmodels.api.reduction import reduce_network
    from mpmodels.api.solving import solve
    from mpmodels.api.tabulation import tabulate
    from mpmodels.api.vectors import minimal_vectors
    from mpmodels.api.widening import widen
    from mpmodels.core.errors import InputError
    from mpmodels.core.network import Component, Edge, Network, Node
    from mpmodels.core.results import Evaluation, Solution, SolveResult, VectorsResult
    from mpmodels.core.schema import Problem
    from mpmodels.core.warnings import InputWarning
    from mpmodels.flow.structure.data import Structure
    from mpmodels.io.instances import load, save
    from mpmodels.kinds.component_allocation.problem import ComponentAllocationProblem
    from mpmodels.kinds.flow.problem import FlowProblem
    from mpmodels.kinds.line_assignment.problem import Demand, LineAssignmentProblem
    from mpmodels.kinds.redundancy.problem import Lifetime, RedundancyProblem, Standby, Subsystem, Version
    from mpmodels.kinds.reliability_redundancy.problem import ParallelSubsystem, ReliabilityRedundancyProblem
    from mpmodels.kinds.routing.problem import Commodity, RoutingProblem
    from mpmodels.kinds.sequencing.problem import Element, SequencingProblem, Station
    from mpmodels.kinds.system.parts import Option, Part
    from mpmodels.kinds.system.problem import SystemProblem
    from mpmodels.systems.gates import Gate

__version__ = "0.3.0"

_HOMES = {
    "api.evaluation": ("evaluate", "evaluate_many", "value_names"),
    "api.export": ("export",),
    "api.generation": ("generate",),
    "api.models": ("Model", "build_model"),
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
    "kinds.redundancy.problem": ("Lifetime", "RedundancyProblem", "Standby", "Subsystem", "Version"),
    "kinds.routing.problem": ("Commodity", "RoutingProblem"),
    "api.reduction": ("reduce_network",),
    "kinds.sequencing.problem": ("Element", "SequencingProblem", "Station"),
    "core.warnings": ("InputWarning",),
    "flow.structure.data": ("Structure",),
    "kinds.reliability_redundancy.problem": ("ParallelSubsystem", "ReliabilityRedundancyProblem"),
    "kinds.system.parts": ("Option", "Part"),
    "kinds.system.problem": ("SystemProblem",),
    "systems.gates": ("Gate",),
    "api.widening": ("widen",),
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
    "Gate",
    "InputError",
    "InputWarning",
    "Lifetime",
    "LineAssignmentProblem",
    "Model",
    "Network",
    "Node",
    "Option",
    "ParallelSubsystem",
    "Part",
    "Problem",
    "RedundancyProblem",
    "ReliabilityRedundancyProblem",
    "RoutingProblem",
    "SequencingProblem",
    "Solution",
    "SolveResult",
    "Standby",
    "Station",
    "Structure",
    "Subsystem",
    "SystemProblem",
    "VectorsResult",
    "Version",
    "build_model",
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
    "widen",
]

__getattr__ = lazy_attributes(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
