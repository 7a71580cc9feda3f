"""Minimal vectors and cuts from a solver. That each vector works is checked exactly; that none is left is its proof."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.flow.antichain import Antichain
from mpmodels.flow.blocks import Block, BlockTest, as_block, blocks_of, vectors_in
from mpmodels.flow.feasibility import block_test, feasibility_test, flows_prove, suits_boxes
from mpmodels.flow.model import SystemModel
from mpmodels.flow.names import Names
from mpmodels.flow.solving.cut_model import cut_model
from mpmodels.flow.solving.search import Search
from mpmodels.flow.system import FlowSystem, Vector, moved
from mpmodels.models.linear import LinearModel

if TYPE_CHECKING:
    from mpmodels.models.extension import Extension

_LARGEST_SAFE_LOAD = 10_000  # HiGHS works to 1e-6, and was seen to lose vectors that tie within 1 in 100,000.


def solved_vectors(
    system: FlowSystem, solver: str, limits: Limits, added: "tuple[Names, Extension] | None" = None
) -> Iterator[Block]:
    """Each minimal vector once, of the flows that also keep what a user has `added` to the model. Raises Stopped."""
    built = SystemModel(system, solver, limits, added[0] if added else None)
    if solver == "milp" and not system.lone_arc_demand and max(built.greatest, default=0) > _LARGEST_SAFE_LOAD:
        cause = f"milp cannot tell whole flows apart in loads above {_LARGEST_SAFE_LOAD:,} units: use cpsat"
        raise InputError(cause, place="method")
    search = _extended_search(built, added[1], limits) if added else _plain_search(built, limits)
    yield from search.minimal(solver, limits, built)


def solved_cuts(
    system: FlowSystem, solver: str, limits: Limits, added: "tuple[Names, Extension] | None" = None
) -> Iterator[Block]:
    """The maximal failing vectors: minimal ones of the levels counted from the top down, or those above no vector."""
    top = system.top
    if system.lone_arc_demand:
        model, lowered = cut_model(system, solver)
        works, highest = block_test(system, limits), as_block([top], len(top))
        search = _tested_search(model, lowered, lambda vectors: ~works(highest - vectors))
        yield from (highest - block for block in search.minimal(solver, limits))
    else:
        minimal = Antichain()
        for vector in vectors_in(solved_vectors(system, solver, limits, added)):
            minimal.add(vector)
        yield from blocks_of(minimal.uncovered(top, limits), len(top))


def _tested_search(model: LinearModel, at_least: list[list[int]], test: BlockTest) -> Search:
    """For vectors that a quick and exact test can judge by themselves."""

    def passes(vector: Vector) -> bool:
        return bool(test(as_block([vector], len(vector)))[0])

    def confirms(vector: Vector, _: Sequence[int]) -> bool:
        if passes(vector):
            return True
        for element, binaries in enumerate(at_least):  # The higher the vector that is excluded, the more go with it.
            while vector[element] < len(binaries) and not passes(raised := moved(vector, element, vector[element] + 1)):
                vector = raised
        search.require_higher(vector)
        return False

    search = Search(model, at_least, confirms, test)
    return search


def _plain_search(built: SystemModel, limits: Limits) -> Search:
    system = built.system
    if system.lone_arc_demand or suits_boxes(system, limits):
        return _tested_search(built.model, built.at_least, block_test(system, limits))
    works = feasibility_test(system, limits)

    def confirms(vector: Vector, values: Sequence[int]) -> bool:
        if flows_prove(system, vector, [[values[flow] for flow in own] for own in built.flows]) or works(vector):
            return True
        search.require_higher(vector)
        return False

    search = Search(built.model, built.at_least, confirms)
    return search


def _extended_search(built: SystemModel, extension: "Extension", limits: Limits) -> Search:
    """Only the solver can search a user's model. So where its flow is not quite right, that flow alone is excluded."""
    model, first = built.model, len(built.model.constraints)
    extension.attach(model)
    rows = model.constraints[first:]

    def is_admitted(values: Sequence[int]) -> bool:
        if all(row.holds(values) for row in rows):
            return True
        # Other values of the user's own variables may do.
        terms = {name: model.definitions[name][0].items() for name in extension.names}
        return extension.admits({n: sum(Fraction(c) * values[v] for v, c in own) for n, own in terms.items()}, limits)

    def confirms(vector: Vector, values: Sequence[int]) -> bool:
        proven = flows_prove(built.system, vector, [[values[flow] for flow in own] for own in built.flows])
        if proven and is_admitted(values):
            return True
        # The flows have a fixed sum, so any others are lower on some path.
        lower = []
        for flow in (flow for own in built.flows for flow in own if values[flow]):
            lower.append(model.binary("is_lower"))
            model.add({flow: 1}, high=values[flow] - 1, only_if=lower[-1])
        search.require_higher(built.system.top if proven else vector, unless=lower)
        return False

    search = Search(model, built.at_least, confirms)
    return search
