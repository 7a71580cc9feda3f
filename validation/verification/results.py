"""The verdicts of `verify`."""

from typing import ClassVar, Literal

from mpmodels.core.answers import Design, Table
from mpmodels.core.results import Result, ResultRecord, SolveResult, design_cells, design_row

Verdict = Literal["optimal", "suboptimal", "infeasible", "undecided", "correct", "wrong"]
EvaluatorName = Literal[
    "reference", "solver"
]  # The plain one in exact rationals, or the solver's own in floating point.
REFUTING = ("suboptimal", "infeasible", "misreported", "wrong")


class VectorFaults(ResultRecord):
    """What is wrong with a claimed list of minimal vectors: each fault's count, and its first few vectors."""

    counts: dict[str, int]
    examples: dict[str, list[list[int | float]]]


class Judgement(ResultRecord):
    """One claim judged. `values` are the true ones, `stated` the claimed ones, and `better` a design that beats it.

    `gap_in` names the objective in which `gap` is measured. Where a design's numbers are rounded, `read_as` is the best
    feasible design that rounds to it, and the values and the gap are that design's.
    """

    place: str
    verdict: Verdict
    reason: str
    evaluator: EvaluatorName
    design: Design | None = None
    values: dict[str, float | None] = {}
    stated: dict[str, float] = {}
    misreported: bool = False
    gap: float | None = None
    better: Design | None = None
    better_values: dict[str, float] | None = None
    vectors: VectorFaults | None = None
    misreported_values: list[str] = []
    gap_in: str | None = None
    read_as: Design | None = None


def summary_of(judgements: list[Judgement], verdicts: tuple[Verdict, ...]) -> dict[str, int]:
    """How many claims have each of the `verdicts`, and how many are misreported."""
    counts: dict[str, int] = {verdict: sum(each.verdict == verdict for each in judgements) for verdict in verdicts}
    return counts | {"misreported": sum(each.misreported for each in judgements)}


class Verification(Result):
    """`coverage` is the share of the proven front's points that the claims reach, and `exact` the solve behind it.

    `gap_to` says whether gaps are to the proven optimum or, after a stopped solve, to the bound on it. `certified`
    says that the proof of `exact` was written to the file `certificate`, and that the independent checker accepted it.
    """

    _views: ClassVar[str] = "validation.views.verdicts"

    command: Literal["verify"] = "verify"
    claims: list[Judgement]
    summary: dict[str, int]
    coverage: float | None = None
    gap_to: Literal["optimum", "bound"] | None = None
    exact: SolveResult | None = None
    certified: bool = False
    certificate: str | None = None

    @property
    def refuted(self) -> bool:
        """Whether any claim is proven wrong, in its design or in its stated values."""
        return any(self.summary.get(verdict) for verdict in REFUTING)

    def _records(self) -> Table:
        return [
            design_row(
                claim.design,
                claim.values,
                before={"claim": claim.place},
                after=claim.model_dump(include={"verdict", "misreported", "gap", "reason", "evaluator"})
                | design_cells({"better": claim.better}),
            )
            for claim in self.claims
        ]
