"""Pictures of judged claims and of reproduced figures."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from matplotlib.ticker import MaxNLocator

from mpmodels.core.wording import counted, design_text
from validation.reports.fronts import Overlay, front_picture
from validation.reports.style import (
    BLUE,
    GREY,
    INK,
    MOST_VECTOR_MARKS,
    PERCENT,
    RED,
    Picture,
    canvas,
    legend,
    literal,
    restyled,
)
from validation.verification.results import Judgement, Verification

_MOST_NAMED_CLAIMS = 60
_LOOKS: dict[str, dict[str, Any]] = {
    "optimal": {"color": BLUE, "marker": "s", "linestyle": "-"},
    "suboptimal": {"color": RED, "marker": "v", "linestyle": "--"},
    "undecided": {"color": "#009e73", "marker": "D", "linestyle": "-."},
}
_WORST_LOOK = _LOOKS["suboptimal"] | {"color": "#a63c00"}
_BETTER_LOOK = {"color": INK, "marker": "o", "linestyle": "-"}
_OUTCOMES = {
    "reproduced": ("#d9e9f4", ""),
    "reproduced-with-assumption": ("#d9e9f4", "///"),
    "improved": (BLUE, ""),
    "differs": ("#f2b58a", "xxx"),
    "not-reproducible": ("white", "..."),
}


def claim_pictures(result: Verification) -> Iterator[Picture]:
    exact = result.exact
    if exact and len(exact.objectives) > 1 and exact.solutions:
        overlays = [
            Overlay(counted(len(values), f"{verdict} claim"), values, look)
            for verdict, look in _LOOKS.items()
            if (values := [claim.values or claim.stated for claim in result.claims if claim.verdict == verdict])
        ]
        note = "Claims are drawn at their true values."
        if infeasible := result.summary.get("infeasible"):
            note += f" Not drawn: {counted(infeasible, 'infeasible claim')}."
        yield front_picture(exact, [*overlays, *_example(result.claims)], note)
    if any(claim.gap for claim in result.claims):
        yield _gaps(result)


def _example(claims: list[Judgement]) -> list[Overlay]:
    """The claim that is furthest behind, beside the design that beats it."""
    worst = max(claims, key=lambda claim: (bool(claim.better), claim.gap or 0))
    if not (worst.design and worst.better and worst.better_values):
        return []
    texts = [design_text(design) for design in (worst.design, worst.better)]
    claimed, better = (f": {literal(text)}" if max(map(len, texts)) <= 30 else "" for text in texts)
    return [
        Overlay(f"{literal(worst.place)}{claimed}", [worst.values], _WORST_LOOK, bold=True),
        Overlay(f"a design that beats it{better}", [worst.better_values], _BETTER_LOOK, bold=True),
    ]


def _gaps(result: Verification) -> Picture:
    claims = sorted((claim for claim in result.claims if claim.gap is not None), key=lambda claim: claim.gap or 0)
    figure, axes = canvas(3.8)
    entries = []
    for verdict, look in _LOOKS.items():
        if points := [(rank, claim.gap) for rank, claim in enumerate(claims, 1) if claim.verdict == verdict]:
            ranks, gaps = zip(*points, strict=True)
            axes.vlines(ranks, 0, gaps, color=GREY, linewidth=0.6, rasterized=len(claims) > MOST_VECTOR_MARKS)
            entries.append((axes.plot(ranks, gaps, **restyled(look, linestyle="none"), clip_on=False)[0], verdict))
    if len(claims) <= _MOST_NAMED_CLAIMS:
        names = [literal(claim.place, 20) for claim in claims]
        is_crowded = len(names) * (max(map(len, names)) + 2) > 120
        axes.set_xticks(range(1, len(claims) + 1), names, size=8, rotation=90 * is_crowded)
    else:
        axes.set_xticks([])
    axes.grid(False, axis="x")
    axes.set(xlabel="claim, from the nearest to the furthest", ylabel=f"gap to the {result.gap_to or 'best'}")
    axes.set(xlim=(0.3, len(claims) + 0.7), ylim=(0, None))
    axes.yaxis.set_major_formatter(PERCENT)
    legend(figure, entries)
    caption = (
        "How far each claim is behind, as a share of its cost or, for a probability near 1, of its chance of failure."
    )
    if result.exact and len(result.exact.objectives) > 1:
        caption += " It is measured in the objective in which a design that beats the claim is furthest ahead."
    return Picture("gaps", caption, figure)


def outcome_picture(checks: list[Any]) -> Picture:
    counts = Counter((check.paper, check.outcome) for check in checks)
    papers = list(dict.fromkeys(paper for paper, _ in counts))
    figure, axes = canvas(1.5 + 0.45 * len(papers))
    entries, lefts = [], [0] * len(papers)
    for outcome, (colour, hatch) in _OUTCOMES.items():
        if any(widths := [counts[paper, outcome] for paper in papers]):
            bars = axes.barh(range(len(papers)), widths, 0.6, lefts, color=colour, hatch=hatch, edgecolor=INK, lw=0.6)
            entries.append((bars, f"{outcome} ({sum(widths)})"))
            lefts = [left + width for left, width in zip(lefts, widths, strict=True)]
    axes.set_yticks(range(len(papers)), [literal(paper) for paper in papers])
    axes.set(xlabel="checks", ylabel="paper", xlim=(0, 1.03 * max(lefts)), ylim=(len(papers) - 0.5, -0.5))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(figure, entries)
    return Picture("outcomes", "The outcome of each paper's checks.", figure)
