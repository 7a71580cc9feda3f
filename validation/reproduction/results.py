"""What `reproduce` returns."""

import json
from typing import Any, ClassVar, Literal, get_args

from mpmodels.core.answers import Table
from mpmodels.core.results import Result, ResultRecord

Outcome = Literal["reproduced", "reproduced-with-assumption", "differs", "improved", "not-reproducible"]
OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)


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
    outcome: Outcome
    expected: Outcome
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

    _views: ClassVar[str] = "validation.views"

    command: Literal["reproduce"] = "reproduce"
    references: dict[str, str]
    checks: list[Check]
    summary: dict[str, int]

    @property
    def refuted(self) -> bool:
        """Whether any check has another outcome than its file expects."""
        return any(check.unexpected for check in self.checks)

    def _records(self) -> Table:
        return [
            {
                key: json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value
                for key, value in dict(check).items()
                if key != "table"
            }
            for check in self.checks
        ]
