"""What `reproduce` returns."""

import json
from typing import Any, Literal, get_args

from mpmodels.core.answers import Table
from mpmodels.core.results import Result, ResultRecord

Outcome = Literal["reproduced", "reproduced-with-assumption", "differs", "improved", "not-reproducible"]
OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)


class Check(ResultRecord):
    """A published figure beside the computed one. Each is a number, text, or a list or mapping of these.

    A check that a limit `stopped` is not-reproducible in this run, and says nothing of the paper.
    """

    paper: str
    item: str
    published: Any
    computed: Any
    outcome: Outcome
    expected: Outcome
    note: str
    stopped: bool = False

    @property
    def unexpected(self) -> bool:
        return self.outcome != self.expected and not self.stopped


class Reproduction(Result):
    """`summary` counts each outcome, the `unexpected` ones, and the stochastic checks that were `skipped`."""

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
            }
            for check in self.checks
        ]
