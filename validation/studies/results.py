"""What a study returns. A figure that cannot be known is None."""

from typing import Any, ClassVar, Literal

from mpmodels.core.answers import Table
from mpmodels.core.results import Result, ResultRecord, Solution, SolveResult
from validation.studies.latex import summary_table


class ConvergenceStep(ResultRecord):
    """A corner of a convergence curve."""

    evaluations: int
    seconds: float
    gap: float


class StudyRun(ResultRecord):
    """One algorithm on one instance with one seed. A failed run has no figures, but its `error` and `traceback`."""

    instance: str
    algorithm: str
    seed: int
    parameters: dict[str, Any]
    status: Literal["finished", "failed"]
    error: str | None = None
    evaluations: int | None = None
    seconds: float | None = None
    solutions: list[Solution] = []
    gap: float | None = None
    hit: bool | None = None
    evaluations_to_optimum: int | None = None
    seconds_to_optimum: float | None = None
    coverage: float | None = None
    hypervolume_ratio: float | None = None
    igd_plus: float | None = None
    convergence: list[ConvergenceStep] = []
    traceback: str | None = None


class Summary(ResultRecord):
    """One algorithm on one instance, over its finished runs. `gap_to` says what gaps are measured from.

    The gaps are over the `feasible_runs`, those that found a design. So are `best`, `mean`, `worst` and the sample's
    `standard_deviation`, which are values of the `objective` where there is only one.
    """

    instance: str
    algorithm: str
    runs: int
    failed: int
    gap_to: Literal["optimum", "bound"] | None
    hits: int | None
    hit_rate: float | None
    hit_rate_low: float | None
    hit_rate_high: float | None
    best_gap: float | None
    median_gap: float | None
    mean_gap: float | None
    worst_gap: float | None
    evaluations_to_optimum: float | None
    seconds_to_optimum: float | None
    coverage: float | None
    hypervolume_ratio: float | None
    igd_plus: float | None
    evaluations: float | None
    seconds: float | None
    feasible_runs: int | None = None
    objective: str | None = None
    best: float | None = None
    mean: float | None = None
    worst: float | None = None
    standard_deviation: float | None = None
    optimum: float | None = None


class Comparison(ResultRecord):
    """One algorithm against one rival on one instance. Each pair is listed both ways round."""

    instance: str
    algorithm: str
    rival: str
    measure: Literal["gap", "igd_plus"]
    win_probability: float
    p_value: float
    adjusted_p_value: float
    verdict: Literal["better", "worse", "undecided"]
    pass_rate: float | None
    evaluations_to_pass: float | None
    seconds_to_pass: float | None


class PooledFront(ResultRecord):
    """The designs that no other beats among all the runs of one algorithm or, where that is None, of every one."""

    instance: str
    algorithm: str | None
    solutions: list[Solution]
    coverage: float | None
    hypervolume_ratio: float | None
    igd_plus: float | None


class StudyResult(Result):
    """The runs, their summary and the rank tests. A `stopped` study lacks runs, which resuming it will add."""

    _views: ClassVar[str] = "validation.views.studies"

    command: Literal["study"] = "study"
    status: Literal["complete", "stopped"]
    runs: list[StudyRun]
    summary: list[Summary]
    comparisons: list[Comparison]
    exact: dict[str, SolveResult]
    pooled: list[PooledFront] = []

    def to_latex(self) -> str:
        """The summary as a `tabular` for a paper. It needs the booktabs package."""
        return summary_table(self._view().sheets[0])

    def _records(self) -> Table:
        return [dict(row) for row in self.summary]
