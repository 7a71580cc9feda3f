"""The nonlinear part of the Pyomo model: the system's unreliability, and the uses that depend on a free reliability."""

from collections.abc import Sequence
from typing import Any

from mpmodels.core.arithmetic import FLOATS
from mpmodels.core.formulas import parse
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS
from mpmodels.kinds.reliability_redundancy.evaluation import Allocation, Resource


def add_equations(allocation: Allocation, resources: Sequence[Resource], native: Any) -> None:
    """`failing[node]` is the chance of failure from a node of the structure's diagram, and its root's is minimised."""
    import pyomo.environ as pyo

    diagram, subsystems = allocation.diagram, allocation.problem.subsystems
    counts = [native.count[s.id] for s in subsystems]
    reliabilities = [native.reliability[s.id] if allocation.is_continuous else s.reliabilities[0] for s in subsystems]
    operations = {**FLOATS, "number": float, "exp": pyo.exp, "ln": pyo.log, "sqrt": pyo.sqrt}
    names = [name for name in resources if isinstance(name, str)]
    native.usage = pyo.Constraint(names)
    for name in names:
        native.usage[name] = native.value[name] == sum(
            parse(usage.text).compute({key: float(c) for key, c in usage.constants} | {"n": n, "r": r}, operations)
            for usage, n, r in zip(allocation.usages[name], counts, reliabilities, strict=True)
        )
    nodes = range(OPEN, len(diagram.children))
    native.failing, native.structure = pyo.Var(nodes, bounds=(0, 1)), pyo.Constraint(nodes)
    failing = {FAILURE: 1, SUCCESS: 0, **native.failing}
    for subsystem, start, end in zip(diagram.elements, diagram.starts, diagram.starts[1:], strict=False):
        fails = (1 - reliabilities[subsystem]) ** counts[subsystem]
        for node, (down, up) in enumerate(diagram.children[start:end].tolist(), start):
            native.structure[node] = failing[node] == fails * failing[down] + (1 - fails) * failing[up]
    native.objective.expr = failing[diagram.root]
