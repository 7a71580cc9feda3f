"""The outcome of one check, from its published figure and the result of its run."""

from typing import Any, NamedTuple

import jmespath
from jmespath.exceptions import JMESPathError

from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.results import Evaluation, Result, SolveResult
from mpmodels.core.wording import design_text
from validation.reproduction.comparison import Difference, Rule, first_few, narrowed
from validation.reproduction.files import StatedCheck
from validation.reproduction.results import CheckOutcome, ComparedTable
from validation.reproduction.tables import claims_table, figures_table
from validation.verification.results import Verification


class Finding(NamedTuple):
    outcome: CheckOutcome
    computed: Any = None
    remark: str = ""
    published: Any = None  # Where the file only points to the figures: as they were read.
    difference: str | None = None
    table: ComparedTable | None = None


def judge(item: StatedCheck, result: Result) -> Finding:
    if isinstance(result, Verification) and item.read is None:
        return _judge_claims(item, result)
    computed = narrowed(_read(item, result), item.published)
    rule = Rule(item.compare, item.tolerance)
    differences = list(rule.differences(item.published, computed))
    table = None if item.missing else figures_table(item.published, computed, rule)

    def finding(outcome: CheckOutcome, evidence: list[Any]) -> Finding:
        return Finding(outcome, computed, f"Evidence: {first_few(evidence)}", None, first_few(evidence, 2), table)

    if item.missing or not differences:
        return Finding(item.agreement, computed, table=table)
    if isinstance(result, Evaluation) and result.reason:
        return finding("differs", [f"the design is infeasible, as {result.reason}"])
    if isinstance(result, SolveResult) and result.status == "infeasible" and item.read is None:
        return finding("differs", ["no design is feasible"])
    if computed is None and item.read is not None:
        return finding("differs", [f"the query {item.read!r} finds nothing, and may be misspelt"])
    proven = isinstance(result, SolveResult) and result.status == "optimal" and item.read is None
    improved = proven and all(_is_gain(difference, result) for difference in differences)
    return finding("improved" if improved else "differs", differences)


def _read(item: StatedCheck, result: Result) -> Any:
    if item.read is not None:
        try:
            return jmespath.search(item.read, result.to_dict())
        except (JMESPathError, TypeError, ValueError) as error:
            raise InputError(f"the query fails on this result: {str(error)[:200]}", place="read") from None
    if isinstance(result, SolveResult):
        values = _best_values(result)
    else:
        assert isinstance(result, Evaluation)
        values = result.values
    if not isinstance(item.published, dict):
        return next(iter(values.values()))
    for name in item.published:
        if name not in values:
            raise InputError(f"{item.run} gives no {name!r}{suggestion(name, values)}", place="published")
    return values


def _best_values(result: SolveResult) -> dict[str, float | None]:
    """The best value of each objective. On a front, different designs may have them."""
    return {
        name: (max if sense == "max" else min)((solution.values[name] for solution in result.solutions), default=None)
        for name, sense in result.objectives.items()
    }


def _is_gain(difference: Difference, result: Any) -> bool:
    sense = result.objectives[difference.place[0] if difference.place else next(iter(result.objectives))]
    return difference.excess is not None and (difference.excess > 0) == (sense == "max")


def _judge_claims(item: StatedCheck, result: Verification) -> Finding:
    """Claims that are wrong differ. Those that are right but can be beaten are improved."""
    wrong = [claim for claim in result.claims if claim.misreported or claim.verdict in ("infeasible", "wrong")]
    beaten = [claim for claim in result.claims if claim.verdict == "suboptimal"]
    outcome, difference = item.agreement, None
    verdicts = ", ".join(f"{count} {verdict}" for verdict, count in result.summary.items() if count)
    remark = f"Verdicts: {verdicts}"
    if not item.missing and (wrong or beaten):
        outcome, difference = "differs" if wrong else "improved", verdicts
        remark += ". Evidence: " + first_few([f"{claim.place}: {claim.reason}" for claim in wrong or beaten])
    elif result.summary.get("undecided"):
        outcome = "not-reproducible"
    published = [
        [design_text(claim.design) if claim.design else claim.place, *claim.stated.values()] for claim in result.claims
    ]
    computed = [
        [claim.verdict, *(claim.values.get(name) for name in claim.stated or claim.values)] for claim in result.claims
    ]
    return Finding(outcome, computed, remark, published, difference, claims_table(result))
