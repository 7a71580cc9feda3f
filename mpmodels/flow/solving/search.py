"""The minimal vectors of any model that has a binary for each level, as each solver finds them best."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from mpmodels.core.limits import Limits, Stopped
from mpmodels.flow.antichain import Antichain
from mpmodels.flow.blocks import Block, BlockTest, as_block, minimal_rows
from mpmodels.flow.system import Vector
from mpmodels.models import open_solver
from mpmodels.models.floating import FloatingPointSolver
from mpmodels.models.linear import LinearModel, Solver

if TYPE_CHECKING:
    from mpmodels.flow.model import SystemModel

# A search is thousands of small solves, so whatever HiGHS does to prepare for a hard one is paid again each time.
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
_CUTS_A_VECTOR = 20  # Beyond so many, it is quicker to forbid the vectors than to visit the cuts.
_FEW_PIECES = 20  # Demands of more have too many flows to list.
_MOST_VECTORS = {"cpsat": 300_000, "milp": 30_000}  # Each takes longer than the last, and so many take minutes.
SOLVERS = tuple(_MOST_VECTORS)


def refuse_too_many(vectors: int, solver: str, limits: Limits) -> None:
    """May be asked while the vectors are still being listed."""
    most = _MOST_VECTORS[solver]
    limits.refuse_if_hopeless(vectors > most, f"{solver} for more than {most:,} vectors", "auto")


@dataclass
class Search:
    """The model minimises the sum of `at_least`, where [element][k - 1] is 1 if the element's index is k or more.

    `confirms` judges a solution exactly, from its vector and the values of all variables. One that only a solver's
    tolerance let pass, it excludes from the model. A `test` judges many vectors exactly, and needs no solution.
    """

    model: LinearModel
    at_least: list[list[int]]
    confirms: Callable[[Vector, Sequence[int]], bool]
    test: BlockTest | None = None
    found: Antichain = field(default_factory=Antichain)

    def minimal(self, name: str, limits: Limits, built: "SystemModel | None" = None) -> Iterator[Block]:
        """Each minimal vector once. It helps CP-SAT to know what the model is `built` from. Raises Stopped."""
        solver, is_complete = open_solver(name, self.model), False
        solver.options.update(_HIGHS if name == "milp" else _CPSAT)
        if isinstance(solver, FloatingPointSolver):
            is_complete = yield from self._box_by_box(solver, limits)
        elif built is None or sum(demand.pieces for demand in built.system.demands) <= _FEW_PIECES:
            from mpmodels.flow.solving.one_solve import list_in_one_solve

            with suppress(Stopped):
                is_complete = list_in_one_solve(self, built, limits)
            yield as_block(self.found.members, len(self.at_least))
        if not is_complete:
            yield from self._one_by_one(solver, limits)

    def require_higher(self, vector: Vector, unless: Sequence[int] = ()) -> None:
        """Exclude the vectors at or below this one, unless one of some binaries is 1."""
        higher = [own[index] for own, index in zip(self.at_least, vector, strict=True) if index < len(own)]
        self.model.add(dict.fromkeys([*higher, *unless], 1), low=1)

    def _box_by_box(self, solver: FloatingPointSolver, limits: Limits) -> Generator[Block, None, bool]:
        """Solve under each greatest vector that is above none found so far. Only bounds change between the solves.

        Each solve gives a new minimal vector, or shows that its corner is a cut. When every such corner is a cut, no
        vector is left. This is the joint generation of Gurvich and Khachiyan (1999). Returns False if it gives up.
        """
        top, cuts, before = tuple(map(len, self.at_least)), set[Vector](), -1
        # If each level costs more than the last, the relaxation fills them in order, and for one demand is often whole.
        summed, solver.relaxes_first = self.model.objective, True
        self.model.minimise((binary, index) for own in self.at_least for index, binary in enumerate(own, 1))
        while before < len(self.found.members):  # Only a round without a new vector is sure to visit every corner.
            before = len(self.found.members)
            for corner in self.found.uncovered(top, limits):
                if corner in cuts:
                    continue
                solver.held_at_zero = [v for own, index in zip(self.at_least, corner, strict=True) for v in own[index:]]
                if (vector := self._least(solver, limits)) is None:
                    cuts.add(corner)
                else:
                    yield as_block([vector], len(vector))
                if len(cuts) > _CUTS_A_VECTOR * (len(self.found.members) + 1):  # As with a few long paths side by side.
                    solver.held_at_zero, solver.relaxes_first = [], False
                    self.model.minimise(summed)
                    return False
        return True

    def _one_by_one(self, solver: Solver, limits: Limits) -> Iterator[Block]:
        """Forbid all at or above the vectors found, take the least of the rest, and solve the growing model again."""
        forbidden = least_sum = 0
        while True:
            for known in self.found.members[forbidden:]:
                limits.check()
                held = {own[index - 1]: 1 for own, index in zip(self.at_least, known, strict=True) if index}
                self.model.add(held, high=len(held) - 1)
                forbidden += 1
            if (vector := self._least(solver, limits)) is None:
                return
            yield as_block([vector], len(vector))
            if sum(vector) > least_sum:  # The model only tightens, so this bound need not be proven again.
                least_sum = sum(vector)
                self.model.add(self.model.objective, low=least_sum)

    def _least(self, solver: Solver, limits: Limits) -> Vector | None:
        """The optimum is minimal: a working vector below it would be a solution too, and cost less."""
        while (reply := solver.solve(limits)).finished:
            if reply.values is None:
                return None
            values = reply.values.round().astype(int).tolist()
            vector = tuple(sum(values[binary] for binary in own) for own in self.at_least)
            if self.confirms(vector, values):
                can_fall = self.test and not len(minimal_rows(as_block([vector], len(vector)), self.test))
                if can_fall or self.found.has_above(vector) or not self.found.admit(vector):
                    raise RuntimeError("the solver called a vector the least that is not: use another method")
                name = "milp" if isinstance(solver, FloatingPointSolver) else "cpsat"
                refuse_too_many(len(self.found.members), name, limits)
                return vector
        raise Stopped
