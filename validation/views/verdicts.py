"""The view of a verification."""

from typing import Any

from mpmodels.core.errors import listed
from mpmodels.core.wording import counted, design_text, number_text, percent_text, value_text
from mpmodels.views.sheets import Sheet, cell_text, sheet, stop_text
from mpmodels.views.view import View
from validation.verification.results import Judgement, Verification

_EVALUATORS = {"reference": "an independent evaluator in exact rationals", "solver": "the solver's own evaluator"}


def view(result: Verification) -> View:
    """A claim goes by its `place` in every table and picture."""
    used = listed(_EVALUATORS[name] for name in dict.fromkeys(claim.evaluator for claim in result.claims))
    has_front = result.exact is not None and len(result.exact.objectives) > 1
    verdicts = sheet("Verdicts", (_verdict_row(claim, has_front) for claim in result.claims), ("design", "reason"))
    known = [claim for claim in result.claims if any(value is not None for value in claim.values.values())]
    values = sheet(f"True values, by {used}", ({"claim": claim.place, **claim.values} for claim in known))
    return View(" ".join(_sentences(result)), [verdicts, values], [_misreported(result), _beaten(result)])


def _verdict_row(claim: Judgement, has_front: bool) -> dict[str, Any]:
    return {
        "claim": claim.place,
        "design": claim.design and design_text(claim.design),
        "stated": cell_text(claim.stated) if claim.stated and not claim.design else None,
        "verdict": claim.verdict,
        "gap": percent_text(claim.gap) if claim.gap else None,
        "gap in": claim.gap_in if claim.gap and has_front else None,
        "reason": claim.reason,
    }


def _misreported(result: Verification) -> Sheet:
    rows = [
        (claim.place, name, number_text(claim.stated[name]), value_text(name, claim.values))
        for claim in result.claims
        for name in claim.misreported_values
    ]
    return Sheet("Misreported values", ("claim", "value", "stated", "true"), rows)


def _beaten(result: Verification) -> Sheet:
    """Each beaten claim above the design that beats it, so that a reader can compare their values."""
    beaten = [claim for claim in result.claims if claim.better_values]
    names = list(dict.fromkeys(name for claim in beaten for name in claim.better_values or ()))
    rows: list[list[str]] = []
    marked = set()
    for claim in beaten:
        claimed = "claimed" if claim.read_as is None else "claimed, at its best"
        for role, values, design in (
            (claimed, claim.values or claim.stated, claim.read_as or claim.design),
            ("better", claim.better_values or {}, claim.better),
        ):
            if claim.gap_in in names:
                marked.add((len(rows), 2 + names.index(claim.gap_in)))
            rows.append(
                [claim.place, role, *(value_text(n, values) for n in names), design_text(design) if design else "-"]
            )
    title = "Each beaten claim, and a design that beats it" + ". The gap is in the marked value" * bool(marked)
    return Sheet(title, ("claim", "which", *names, "design"), rows, ("design",), keys=2, marked=marked)


def _sentences(result: Verification) -> list[str]:
    total, good = len(result.claims), "correct" if "correct" in result.summary else "optimal"
    counts = {name: count for name, count in result.summary.items() if count and name != "misreported"}
    others = [f"{count} {name}" for name, count in counts.items() if name != good]
    if total == 1:
        sentences = [f"The claim is {result.claims[0].verdict}."]
    elif not others:
        sentences = [f"All {total} claims are {good}."]
    else:
        proven = f"proven {good}" if "undecided" in counts else good
        verb = "are" if counts.get(good, 0) > 1 else "is"
        sentences = [f"{counts.get(good, 'None')} of the {total} claims {verb} {proven}: {listed(others)}."]
    if good == "optimal" and (wrong := result.summary["misreported"]):
        sentences.append(f"{counted(wrong, 'feasible design')} {'is' if wrong == 1 else 'are'} misreported.")
    if result.coverage is not None and result.exact:
        share, points = percent_text(result.coverage), counted(len(result.exact.solutions), "design")
        sentences.append(f"The claims cover {share} of the proven front ({points}).")
    if result.certified:
        sentences.append(f"The optimum is certified: an independent checker accepts its proof in {result.certificate}.")
    if result.stop_reason:
        is_proven = result.exact and result.exact.stop_reason is None and not result.summary.get("undecided")
        sentences.append(f"{stop_text(result)} before {'it wrote the certificate' if is_proven else 'its proof'}.")
    return sentences
