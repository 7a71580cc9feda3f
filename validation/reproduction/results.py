"""What `reproduce` returns."""

from typing import Any, ClassVar, Literal, get_args

from mpmodels.core.answers import Table
from mpmodels.core.results import Result, ResultRecord, design_cells

CheckOutcome = Literal["reproduced", "reproduced-with-assumption", "differs", "improved", "not-reproducible"]
OUTCOMES: tuple[CheckOutcome, ...] = get_args(CheckOutcome)


class ComparedTable(ResultRecord):
    """Published and computed figures side by side, as text. `differing` lists cells by row and column, from 0."""

    columns: list[str]
    rows: list[list[str]]
    differing: list[tuple[int, int]]


class Check(ResultRecord):
    """A published figure beside the computed one. Each is a number, text, or a list or mapping of these.

    A check that a limit `stopped` is not-reproducible in this run, and says nothing of the paper. `note` says all
    that there is to say of the check; `assumption` and `difference` repeat its two main parts, briefly.
    """

    paper: str
    item: str
    published: Any
    computed: Any
    outcome: CheckOutcome
    expected: CheckOutcome
    note: str
    stopped: bool = False
    assumption: str | None = None
    difference: str | None = None
    table: ComparedTable | None = None

    @property
    def unexpected(self) -> bool:
        return self.outcome != self.expected and not self.stopped


class Reproduction(Result):
    """`summary` counts each outcome, the `unexpected` ones, and the stochastic checks that were `skipped`."""

    _views: ClassVar[str] = "validation.views.reproductions"

    command: Literal["reproduce"] = "reproduce"
    references: dict[str, str]
    checks: list[Check]
    summary: dict[str, int]

    @property
    def refuted(self) -> bool:
        """Whether any check has another outcome than its file expects."""
        return any(check.unexpected for check in self.checks)

    def _records(self) -> Table:
        return [design_cells({key: value for key, value in check if key != "table"}) for check in self.checks]
