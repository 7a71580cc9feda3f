"""Minimal vectors from a solver: take the least working vector, forbid all at or above it, and solve again."""

from collections.abc import Callable, Iterator

from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped, progress
from mpmodels.flow.feasibility import feasibility_test, flows_prove, is_minimal
from mpmodels.flow.model import LARGEST_SAFE_LOAD, vector_model_and_variables
from mpmodels.flow.system import FlowSystem, Vector, moved
from mpmodels.search.solvers import open_solver

# A search is hundreds of small solves, so whatever a solver does to prepare for a hard one is paid again each time.
_HIGHS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}
# Presolve and the linear relaxation stay: without them, networks of 24 edges and more were four times slower.
_CPSAT = {"num_workers": 1, "cp_model_probing_level": 0, "symmetry_level": 0, "use_sat_inprocessing": False}


def solved_vectors(system: FlowSystem, solver_name: str, limits: Limits) -> Iterator[Vector]:
    """The vectors by ascending sum. That each works is checked exactly; that none is left is the solver's proof."""
    model, variables = vector_model_and_variables(system, solver_name)
    if solver_name == "milp" and not system.lone_arc_demand and max(variables.greatest, default=0) > LARGEST_SAFE_LOAD:
        cause = f"milp cannot tell whole flows apart in loads above {LARGEST_SAFE_LOAD:,} units: use cpsat"
        raise InputError(cause, place="method")
    solver = open_solver(solver_name, model)
    solver.options.update(_HIGHS if solver_name == "milp" else _CPSAT)
    works, least_sum, count = feasibility_test(system, limits), 0, 0
    while True:
        reply = solver.solve(limits)
        if not reply.finished:
            raise Stopped
        if reply.values is None:
            return
        values = reply.values.round().astype(int).tolist()
        vector = tuple(sum(values[binary] for binary in binaries) for binaries in variables.at_least)
        flows = [[values[flow] for flow in own] for own in variables.flows]
        if not (flows_prove(system, vector, flows) or works(vector)):
            # Only the solver's tolerance let this vector pass. Whatever works is higher somewhere.
            failing = _greatest_failing(vector, system.top, works) if system.lone_arc_demand else vector
            pairs = zip(variables.at_least, failing, strict=True)
            model.add({binaries[index]: 1 for binaries, index in pairs if index < len(binaries)}, low=1)
            continue
        if sum(vector) < least_sum or (system.lone_arc_demand and not is_minimal(vector, works)):
            raise RuntimeError(f"{solver_name} called a vector the least that is not: use another method")
        yield vector
        count += 1
        progress(f"{count:,} vectors")
        held = {binaries[index - 1]: 1 for binaries, index in zip(variables.at_least, vector, strict=True) if index}
        model.add(held, high=len(held) - 1)
        if sum(vector) > least_sum:  # The model only tightens, so this bound need not be proven again.
            least_sum = sum(vector)
            model.add(model.objective, low=least_sum)


def _greatest_failing(vector: Vector, top: Vector, works: Callable[[Vector], bool]) -> Vector:
    for element, highest in enumerate(top):
        while vector[element] < highest and not works(raised := moved(vector, element, vector[element] + 1)):
            vector = raised
    return vector
