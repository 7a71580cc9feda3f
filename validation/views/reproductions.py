"""The view of a reproduction: for each paper a few paragraphs, and in the details every check and compared table."""

from collections.abc import Iterator, Sequence
from textwrap import shorten

from mpmodels.core.errors import listed
from mpmodels.core.wording import counted
from mpmodels.views.sheets import Sheet, sheet, stop_text
from mpmodels.views.view import View
from validation.reproduction.comparison import figure_text
from validation.reproduction.results import Check, Reproduction

_LONGEST_FIGURE = 160
_MOST_UNFOLDED_ROWS = 20
_OUTCOMES = {
    "reproduced": "reproduced",
    "reproduced-with-assumption": "reproduced with an assumption",
    "improved": "improved on",
    "differs": "different",
    "not-reproducible": "not reproducible",
}


def view(result: Reproduction) -> View:
    papers = {paper: [check for check in result.checks if check.paper == paper] for paper in result.references}
    papers = {paper: checks for paper, checks in papers.items() if checks}
    summaries = [_summary(paper, checks) for paper, checks in papers.items()]
    details = [own for paper, checks in papers.items() for own in _details(paper, result.references[paper], checks)]
    return View(" ".join(_sentences(result)), summaries, details)


def _sentences(result: Reproduction) -> Iterator[str]:
    outcomes = [f"{result.summary[name]} {words}" for name, words in _OUTCOMES.items() if result.summary[name]]
    yield f"{counted(len(result.checks), 'check')}: {listed(outcomes)}." if outcomes else "No check was run."
    if unexpected := [check.item for check in result.checks if check.unexpected]:
        yield f"Not as its file expects: {'; '.join(unexpected)}."
    if skipped := result.summary["skipped"]:
        yield f"--heuristics adds {counted(skipped, 'stochastic check')}."
    if result.stop_reason:
        yield f"{stop_text(result)}."


def _summary(paper: str, checks: list[Check]) -> Sheet:
    """What holds, what differs and what could not be checked. A letter in brackets refers to an assumption."""
    assumptions = dict.fromkeys(c.assumption for c in checks if c.assumption and c.outcome != "not-reproducible")
    marks = {assumption: f"[{_letter(index)}]" for index, assumption in enumerate(assumptions)}
    rows = []
    for assumption in (None, *assumptions):
        if held := [c for c in checks if c.outcome.startswith("reproduced") and c.assumption == assumption]:
            rows.append((f"holds {marks.get(assumption or '', '')}".strip(), _names(held, checks)))
    for check in checks:
        if check.outcome in ("differs", "improved"):
            label = f"{check.outcome} {marks.get(check.assumption or '', '')}".strip()
            rows.append((label, f"{check.item}: {check.difference or check.note}"))
    if unchecked := [check for check in checks if check.outcome == "not-reproducible"]:
        rows.append(("not checked", "; ".join(check.item for check in unchecked)))
    rows += [(f"{mark} assumes", assumption) for assumption, mark in marks.items()]
    return Sheet(f"{paper}: {counted(len(checks), 'check')}", ("", ""), rows, prose=("",), is_summary=True)


def _letter(index: int) -> str:
    return chr(ord("a") + index % 26) * (1 + index // 26)


def _names(chosen: Sequence[Check], checks: Sequence[Check]) -> str:
    """The items of the chosen checks. A place in the paper, such as "Table II", stands for all its checks at once."""
    by_place: dict[str, list[str]] = {}
    for check in chosen:
        place, rest = _place(check)
        by_place.setdefault(place, []).append(rest)
    places = [_place(check)[0] for check in checks]
    return "; ".join(
        place if len(rests) == places.count(place) else f"{place} ({'; '.join(filter(None, rests)) or 'in part'})"
        for place, rests in by_place.items()
    )


def _place(check: Check) -> tuple[str, str]:
    """The item before and after its first comma, unless that stands inside brackets."""
    place, _, rest = check.item.partition(", ")
    return (place, rest) if sum(map(place.count, "([{")) == sum(map(place.count, ")]}")) else (check.item, "")


def _details(paper: str, reference: str, checks: list[Check]) -> Iterator[Sheet]:
    def figure(check: Check, value: object) -> str:
        return "see its table" if check.table else shorten(figure_text(value), _LONGEST_FIGURE, placeholder=" ...")

    rows = (
        {
            "check": str(number),
            "outcome": _OUTCOMES[check.outcome] + (f" (expected: {check.expected})" if check.unexpected else ""),
            "item": check.item,
            "published": figure(check, check.published),
            "computed": None if check.computed is None or check.table else figure(check, check.computed),
            "note": check.note or None,
        }
        for number, check in enumerate(checks, 1)
    )
    yield sheet(f"{paper}: {reference}".rstrip(": "), rows, prose=("outcome", "item", "published", "computed", "note"))
    for number, check in enumerate(checks, 1):
        if table := check.table:
            marked = f" ({counted(len(table.differing), 'marked cell')})" if table.differing else ""
            yield Sheet(
                f"{paper}, check {number}: {check.item}{marked}",
                table.columns,
                table.rows,
                prose=("design", "published", "computed"),
                marked=set(table.differing),
                is_folded=not table.differing and len(table.rows) > _MOST_UNFOLDED_ROWS,
            )
