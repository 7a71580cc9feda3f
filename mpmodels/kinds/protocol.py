"""The protocol between a problem kind and everything that works on any kind."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import numpy as np

from mpmodels.core.answers import Assessment, Design, Drawing, Outcome, Rounding, Sampling, VectorStream
from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.constraints import Term
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import Objective
from mpmodels.core.limits import Limits, uninterrupted
from mpmodels.core.numbers import Exact
from mpmodels.core.resources import Resources
from mpmodels.core.schema import Problem, instance_hash
from mpmodels.models import milp_solver
from mpmodels.search.archive import Archive
from mpmodels.search.runner import Checkpoint, ExactRun, Method, choose, run_method, under_constraints

if TYPE_CHECKING:
    from mpmodels.models.extension import Extension
    from mpmodels.models.linear import LinearModel

P = TypeVar("P", bound=Problem)


class Kind(ABC, Generic[P]):
    """One instance with its kind's algorithms. It lives across calls, so it is the place to cache compiled forms.

    A method's name has been checked against the matching list before it arrives here.
    """

    evaluation_methods: ClassVar[tuple[str, ...]] = ("auto",)
    vector_methods: ClassVar[tuple[str, ...]] = ()
    needs_design: ClassVar[bool] = False

    takes_extension: ClassVar[bool] = False  # Whether its flows honour an `extension`. Designs always do.

    # These are set, before any work, on a kind that stands for a user's model: its back end, the design whose flows it
    # is about, and whatever the user added that did not become constraints of the instance.
    user_model: str | None = None
    model_design: Design | None = None
    extension: "Extension | None" = None

    def __init__(self, problem: P) -> None:
        self.problem = problem

    @cached_property
    def instance_hash(self) -> str:
        return instance_hash(self.problem)

    def provenance(self, limits: Limits) -> dict[str, Any]:
        """The fields of a result that say which instance it is about and how long it took."""
        return {
            "kind": self.problem.kind,
            "instance": self.problem.name,
            "instance_hash": self.instance_hash,
            "normalized": self.problem.normalized,
            "seconds": limits.seconds,
            "warnings": list(self.problem.warnings),
            "user_model": self.user_model,
            "solver": milp_solver(),
        }

    @property
    @abstractmethod
    def value_names(self) -> tuple[str, ...]:
        """The values that `evaluate` gives for a design, objectives first."""

    @property
    def instance_value_names(self) -> tuple[str, ...]:
        """Other values that `evaluate` gives without a design, if it can."""
        return ()

    @property
    def signed_values(self) -> tuple[str, ...]:
        """The values that can be negative. A minus sign before any other is a fault, or on a cost a convention."""
        return ()

    @property
    def elements(self) -> tuple[str, ...]:
        """The columns of a capacity vector, where the instance has vectors without a design."""
        return ()

    @property
    def vector_demand(self) -> Decimal | None:
        """The one demand that the instance's vectors are for, where a list may hold those of several."""
        return None

    def drawing(self) -> Drawing:
        return Drawing()

    @abstractmethod
    def evaluate(self, design: Design | None, method: str, limits: Limits, details: bool = False) -> Assessment:
        """Never raises Stopped: a limit leaves chances undecided. `design` is None only without `needs_design`."""

    @abstractmethod
    def export(self, design: Design | None, objective: str | None, solver: str) -> "LinearModel":
        """The complete model, with the instance's constraints, for `solver` ("milp" or "cpsat").

        Where that would be too large it is a smaller one that is not `complete`, and its description says what it is.
        `design` selects that design's vector model, and `objective` one objective of a front.
        """

    def vectors(
        self, design: Design | None, method: str, limits: Limits, all_demands: bool, cuts: bool
    ) -> VectorStream:
        """The minimal capacity vectors or, with `cuts`, the maximal ones under which the demand is not met."""
        raise InputError(f"a {self.problem.kind} instance has no capacity vectors")

    def evaluate_union(
        self, design: Design | None, method: str, vectors: str, limits: Limits, details: bool = False
    ) -> Assessment:
        """As `evaluate` by a union method, from the minimal vectors that the method `vectors` lists."""
        raise InputError(f"does not apply to a {self.problem.kind} instance", place="vectors")

    def evaluate_list(self, vectors: Sequence[Sequence[Any]], method: str, limits: Limits) -> Assessment:
        """The chance that the capacities are at or above at least one of a user's vectors of levels."""
        raise InputError(f"a list of vectors does not apply to a {self.problem.kind} instance", place="vectors")

    def estimate(self, design: Design | None, sampling: Sampling, limits: Limits) -> Assessment:
        """The method "monte-carlo", for a kind that lists it. Never raises Stopped."""
        raise NotImplementedError


class DesignKind(Kind[P]):
    """A kind with designs to choose from."""

    needs_design: ClassVar[bool] = True

    @property
    def report_seconds(self) -> float:
        """About how long `assess` takes. A run with a time limit keeps that much back for each design it holds."""
        return 4e-4

    @property
    @abstractmethod
    def objectives(self) -> tuple[Objective, ...]: ...

    @property
    @abstractmethod
    def positions(self) -> tuple[str, ...]:
        """The keys of a design, in the instance's order."""

    @property
    def part_headings(self) -> dict[str, tuple[str, str]]:
        """Where a position's choice is a mapping: the headings, in lower case, that name one position and one key."""
        return {}

    @abstractmethod
    def read_design(self, data: object) -> Design:
        """The canonical design, from a mapping or a flat sequence. A mapping's values may be text from a table.

        Raises InputError for what cannot be read, such as an unknown id. A design that only breaks a constraint is
        read, and `evaluate` gives the reason.
        """

    @abstractmethod
    def encode(self, design: Design) -> Rows: ...

    @abstractmethod
    def decode(self, row: Rows) -> Design: ...

    @abstractmethod
    def evaluate_rows(self, rows: Rows) -> Floats:
        """The fast path: one column for each of `value_names`, and a row of NaN for an infeasible design."""

    @abstractmethod
    def random_rows(self, generator: np.random.Generator, count: int) -> Rows:
        """Well-formed designs at random. They should often be feasible, and need not always be."""

    @property
    def resources(self) -> Resources:
        """The instance's constraints on the rows. A kind with a vocabulary of terms overrides this."""
        raise NotImplementedError

    def constraint_excess(self, rows: Rows) -> Floats:
        """How far each design is from keeping the constraints and any budget: zero or more. It guides a heuristic."""
        return self.resources.excess(rows) if self.problem.constraints else np.zeros(len(rows))

    def term_value(self, design: Design, term: Term) -> Exact:
        """What a term of the vocabulary is worth in a feasible design. A kind with other terms overrides this."""
        if term.option is None and term.attribute is None:
            value = self.assess(design).quantities.get(term.name)
            if not isinstance(value, Exact):
                raise InputError(f"{term} cannot stand in a constraint with variables of your own", place="model")
            return value
        choice = design[term.name]
        counts = Counter(choice if isinstance(choice, dict | list) else [] if choice is None else [choice])
        return counts.total() if term.option is None else counts[term.option]

    def added_reason(self, design: Design) -> str | None:
        """Why the `extension` excludes a design that is otherwise feasible, if it does."""
        return None

    def neighbours(self, row: Rows, generator: np.random.Generator, count: int) -> Rows:
        """Well-formed designs near one, about `count` at random or all there are. They test a solver's "optimal".

        By default a row holds counts, one of which rises, falls, or rises while another falls.
        """
        rising, falling = generator.integers(-1, len(row), (2, count, 1))
        return np.maximum(row + (np.arange(len(row)) == rising) - (np.arange(len(row)) == falling), 0)

    @abstractmethod
    def methods(self) -> Sequence[Method]:
        """The exact methods for this instance. Their archive holds rows as `decode` takes them."""

    @property
    def solve_methods(self) -> tuple[str, ...]:
        return ("auto", *(method.name for method in self.methods()))

    def new_archive(self, all_ties: bool) -> Archive:
        """A kind overrides this to prefer some designs among those that tie."""
        return Archive(
            len(self.objectives), all_ties, admits=self.resources.keeps if self.problem.constraints else None
        )

    def solve(
        self,
        method: str,
        limits: Limits,
        all_ties: bool = False,
        cluster: Any = None,
        checkpoint: Checkpoint | None = None,
    ) -> Outcome:
        """Never raises Stopped: a limit gives an outcome that is not proven. `cluster` is a Dask client."""
        methods = under_constraints(self.methods()) if self.problem.constraints else self.methods()
        chosen = choose(methods, method, limits, branching=bool(cluster or checkpoint))
        run = ExactRun(self.objectives, self.new_archive(all_ties), limits, self.report_seconds, cluster, checkpoint)
        return run_method(chosen, run, self.decode, methods if method == "auto" else ())

    def rounding(self, design: Design) -> Rounding | None:
        """What a design from `read_design` stands for as a claim, or None if it stands for itself alone."""
        return None

    def why_infeasible(self) -> str | None:
        """Asked once no design has proven feasible: a cause that is quick to find, as a clause such as "the cheapest
        design costs 12, over the budget of 10"."""
        return None

    def prepare_rows(self, limits: Limits) -> None:
        """Compile what `evaluate_rows` needs, under limits that it has no way to take. Raises Stopped."""

    def assess(self, design: Design) -> Assessment:
        """The exact values of a design that a method has returned, whatever limits that method had.

        A kind whose instances can be too large for that overrides this, and returns bounds for them.
        """
        with uninterrupted():
            assessment = self.evaluate(design, "auto", Limits())
        if not assessment.exact:
            raise MemoryError("the design cannot be evaluated exactly in the memory of this machine")
        return assessment

    def assess_many(self, designs: Sequence[Design]) -> list[Assessment]:
        """`assess` for each design. A kind whose fronts are long overrides this to be quick."""
        return [self.assess(design) for design in designs]

    def read_rows(self, designs: Any) -> Rows:
        """Many designs as `read_design` takes them, as rows. A kind overrides this to read arrays quickly."""
        return np.array([self.encode(self.read_design(design)) for design in designs], dtype=np.int64)
