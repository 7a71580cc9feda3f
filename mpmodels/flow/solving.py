"""Minimal vectors from a solver: take the least working vector, forbid all at or above it, and solve again.

The optimum is minimal, since a working vector below it would have a smaller sum and is not yet forbidden.
"""

import operator
from collections.abc import Callable, Iterator

from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped, progress
from mpmodels.flow.cut_model import avoiding_model, cut_model
from mpmodels.flow.feasibility import feasibility_test, flows_prove, is_minimal
from mpmodels.flow.model import LARGEST_SAFE_LOAD, vector_model_and_variables
from mpmodels.flow.system import FlowSystem, Vector, mirrored, moved
from mpmodels.models import LinearModel, open_solver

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
_MOST_SOLVES = {"cpsat": 10_000, "milp": 3_000}  # Each vector takes a solve, and each solve longer than the last.
SOLVERS = tuple(_MOST_SOLVES)


def refuse_many_solves(vectors: int, solver_name: str, limits: Limits) -> None:
    most = _MOST_SOLVES[solver_name]
    limits.refuse_if_hopeless(vectors > most, f"{solver_name} for more than {most:,} vectors", "auto")


def solved_vectors(system: FlowSystem, solver_name: str, limits: Limits) -> Iterator[Vector]:
    """The vectors by ascending sum. That each works is checked exactly; that none is left is the solver's proof."""
    model, variables = vector_model_and_variables(system, solver_name)
    if solver_name == "milp" and not system.lone_arc_demand and max(variables.greatest, default=0) > LARGEST_SAFE_LOAD:
        cause = f"milp cannot tell whole flows apart in loads above {LARGEST_SAFE_LOAD:,} units: use cpsat"
        raise InputError(cause, place="method")
    works = feasibility_test(system, limits)

    def confirmed(vector: Vector, values: list[int]) -> bool:
        return flows_prove(system, vector, [[values[flow] for flow in own] for own in variables.flows]) or works(vector)

    quick_test = works if system.lone_arc_demand else None
    return _least_first(model, variables.at_least, confirmed, quick_test, solver_name, limits)


def solved_cuts(system: FlowSystem, solver_name: str, limits: Limits) -> Iterator[Vector]:
    """The maximal failing vectors, by the same search on the levels counted from the top down."""
    top = system.top
    if system.lone_arc_demand:
        model, lowered = cut_model(system, solver_name)
        works = feasibility_test(system, limits)
    else:
        minimal = list(solved_vectors(system, solver_name, limits))
        model, lowered = avoiding_model(system, minimal)

        def works(vector: Vector, /) -> bool:
            return any(all(map(operator.le, other, vector)) for other in minimal)

    def fails(vector: Vector) -> bool:
        return not works(mirrored(vector, top))

    for vector in _least_first(model, lowered, lambda vector, _: fails(vector), fails, solver_name, limits):
        yield mirrored(vector, top)


def _least_first(
    model: LinearModel,
    at_least: list[list[int]],
    confirmed: Callable[[Vector, list[int]], bool],
    quick_test: Callable[[Vector], bool] | None,
    solver_name: str,
    limits: Limits,
) -> Iterator[Vector]:
    """The minimal vectors of a model that minimises the sum of the binaries `at_least`.

    `confirmed` judges a vector exactly, given the solver's values. A `quick_test` does so without them, and is then
    also used to check that the vector is minimal.
    """
    solver = open_solver(solver_name, model)
    solver.options.update(_HIGHS if solver_name == "milp" else _CPSAT)
    top, least_sum, count = tuple(map(len, at_least)), 0, 0
    while True:
        reply = solver.solve(limits)
        if not reply.finished:
            raise Stopped
        if reply.values is None:
            return
        values = reply.values.round().astype(int).tolist()
        vector = tuple(sum(values[binary] for binary in binaries) for binaries in at_least)
        if not confirmed(vector, values):
            # Only the solver's tolerance let this vector pass. Whatever passes exactly is higher somewhere.
            pairs = zip(at_least, _greatest_failing(vector, top, quick_test) if quick_test else vector, strict=True)
            model.add({binaries[index]: 1 for binaries, index in pairs if index < len(binaries)}, low=1)
            continue
        if sum(vector) < least_sum or (quick_test and not is_minimal(vector, quick_test)):
            raise RuntimeError(f"{solver_name} called a vector the least that is not: use another method")
        yield vector
        count += 1
        progress(f"{count:,} vectors")
        held = {binaries[index - 1]: 1 for binaries, index in zip(at_least, vector, strict=True) if index}
        model.add(held, high=len(held) - 1)
        if sum(vector) > least_sum:  # The model only tightens, so this bound need not be proven again.
            least_sum = sum(vector)
            model.add(model.objective, low=least_sum)


def _greatest_failing(vector: Vector, top: Vector, works: Callable[[Vector], bool]) -> Vector:
    for element, highest in enumerate(top):
        while vector[element] < highest and not works(raised := moved(vector, element, vector[element] + 1)):
            vector = raised
    return vector
