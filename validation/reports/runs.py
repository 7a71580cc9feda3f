"""Pictures of heuristic runs: convergence, gaps for each algorithm, and their fronts over the exact one."""

from collections.abc import Iterator, Sized
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from mpmodels.core.arrays import Floats
from mpmodels.core.results import Solution, SolveResult
from validation.reports.fronts import Overlay, front_picture
from validation.reports.style import (
    BLUE,
    INK,
    MOST_PANELS,
    MOST_SERIES,
    PERCENT,
    Picture,
    axis_name,
    canvas,
    legend,
    literal,
    panels,
    restyled,
    series,
)

if TYPE_CHECKING:
    from heuristics import SearchResult
    from validation.studies.results import StudyResult, StudyRun

_MOST_INSTANCES = 12
_MOST_FRONTS = 4
RunsByAlgorithm = dict[str, list["StudyRun"]]


def history_picture(result: "SearchResult") -> Picture:
    objectives = list(result.objectives.items())[:MOST_PANELS]
    figure, all_axes = panels(len(objectives), max(1.4, 2.9 / len(objectives)))
    times = [step.evaluations for step in result.history]
    for (name, sense), axes in zip(objectives, all_axes, strict=True):
        best = (np.maximum if sense == "max" else np.minimum).accumulate([step.values[name] for step in result.history])
        axes.step([*times, result.evaluations], [*best, best[-1]], where="post", color=BLUE)
        axes.set_ylabel(axis_name(name))
    _evaluations_axis(all_axes[-1])
    return Picture("convergence", "The best value found so far, as the run went on.", figure)


def study_pictures(result: "StudyResult") -> Iterator[Picture]:
    """Of the first instances only: the tables hold them all."""
    for instance, exact in list(result.exact.items())[:_MOST_INSTANCES]:
        runs: RunsByAlgorithm = {}
        for run in result.runs:
            if run.instance == instance and run.status == "finished":
                runs.setdefault(run.algorithm, []).append(run)
        if all(run.gap is None for own in runs.values() for run in own):
            continue
        runs = dict(sorted(runs.items(), key=lambda pair: _rank(_median(pair[1]))))
        target = "optimum" if exact.status == "optimal" else "bound"
        if any(run.convergence for own in runs.values() for run in own):
            yield _convergence(instance, runs, target)
        yield _gaps(instance, runs, target, is_front := len(exact.objectives) > 1)
        if is_front and target == "optimum":
            yield _coverage(instance, runs)
        if is_front and exact.solutions:
            medians = {algorithm: _median(own).solutions for algorithm, own in runs.items()}
            yield _fronts(exact, medians, f"On {instance}, the median run", f"front_{instance}")
            if pooled := {f.algorithm: f.solutions for f in result.pooled if f.instance == instance}:
                pools = {algorithm: pooled[algorithm] for algorithm in runs}
                yield _fronts(exact, pools, f"On {instance}, the front of all the runs", f"pooled_{instance}")


def _fronts(exact: SolveResult, fronts: dict[str, list[Solution]], what: str, name: str) -> Picture:
    """The fronts of the first algorithms over the exact one."""
    overlays = [
        Overlay(literal(algorithm), [solution.values for solution in solutions], series(index))
        for index, (algorithm, solutions) in enumerate(list(fronts.items())[:_MOST_FRONTS])
    ]
    return front_picture(exact, overlays, f"{what} of each algorithm{_among(fronts, _MOST_FRONTS)}.", name)


def _median(runs: list["StudyRun"]) -> "StudyRun":
    return sorted(runs, key=_rank)[len(runs) // 2]


def _rank(run: "StudyRun") -> tuple[float, float]:
    return np.inf if run.gap is None else run.gap, run.igd_plus or 0


def _among(runs: Sized, most: int) -> str:
    return f" (the best {most} of {len(runs)})" if len(runs) > most else ""


def _convergence(instance: str, runs: RunsByAlgorithm, target: str) -> Picture:
    figure, axes = canvas(4.6)
    entries, drawn = [], []
    for index, (algorithm, own) in enumerate(list(runs.items())[:MOST_SERIES]):
        times = np.unique(np.geomspace(1, max(run.evaluations or 1 for run in own), 300).round())
        gaps = np.array([_gaps_at(run, times) for run in own])
        # Before its first feasible design a run has no gap, and counts as the worst.
        low, middle, high = np.quantile(gaps, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")
        look = series(index)
        axes.fill_between(times, low, high, np.isfinite(high), step="post", color=look["color"], alpha=0.12, lw=0)
        axes.step(times, middle, where="post", **restyled(look, marker=""))
        # Each curve has its marks at other places than the rest, and one at its end.
        marked = [*range(4 * index, len(times) - 5, 35), -1]
        axes.plot(times[marked], middle[marked], **restyled(look, linestyle="none"))
        entries.append((Line2D([], [], **look), literal(algorithm, 50)))
        drawn += [*low, *high]
    entries.append((axes.axhline(0, color=INK, linewidth=0.7), f"the {target}"))
    _gap_axis(axes, "y", drawn, target)
    _evaluations_axis(axes)
    legend(figure, entries)
    caption = (
        f"Convergence on {instance}: each algorithm's median gap{_among(runs, MOST_SERIES)} and, shaded, the middle "
        "half of its runs. A curve starts when half the runs have a feasible design."
    )
    return Picture(f"convergence_{instance}", caption, figure)


def _gaps_at(run: "StudyRun", times: Floats) -> Floats:
    gaps = np.array([np.inf, *(step.gap for step in run.convergence)])
    return gaps[np.searchsorted([step.evaluations for step in run.convergence], times, "right")]


def _gaps(instance: str, runs: RunsByAlgorithm, target: str, is_front: bool) -> Picture:
    gaps = {algorithm: [run.gap for run in own if run.gap is not None] for algorithm, own in runs.items()}
    figure, axes = _strips(gaps)
    _gap_axis(axes, "x", [gap for own in gaps.values() for gap in own], target)
    caption = f"The final gap of every run on {instance} that found a feasible design."
    if is_front:
        caption += " For a front, it is the widest of the gaps of each objective's best value."
    return Picture(f"gaps_{instance}", caption, figure)


def _coverage(instance: str, runs: RunsByAlgorithm) -> Picture:
    figure, axes = _strips({algorithm: [run.coverage or 0.0 for run in own] for algorithm, own in runs.items()})
    axes.set(xlabel="share of the proven front that was found", xlim=(-0.02, 1.02))
    axes.xaxis.set_major_formatter(PERCENT)
    return Picture(f"coverage_{instance}", f"The coverage of every run on {instance}.", figure)


def _strips(values: dict[str, list[float]]) -> tuple[Figure, Axes]:
    """A row of marks for each algorithm."""
    figure, axes = canvas(1.2 + 0.5 * len(values))
    run: dict[str, Any] = {"marker": "o", "ls": "none", "color": BLUE, "markerfacecolor": "none", "markersize": 5}
    median: dict[str, Any] = {"marker": "|", "ls": "none", "color": INK, "markeredgewidth": 2}
    for row, own in enumerate(values.values()):
        # Runs with the same value would hide each other, so each has a height of its own.
        axes.plot(own, row + np.linspace(-0.4, 0.4, len(own) + 2)[1:-1], **run)
        axes.plot(np.median(own) if own else np.nan, row, **median, markersize=26)
    axes.set_yticks(range(len(values)), [literal(algorithm) for algorithm in values])
    axes.set(ylabel="algorithm", ylim=(len(values) - 0.5, -0.5))
    axes.grid(False, axis="y")
    legend(figure, [(Line2D([], [], **run), "a run"), (Line2D([], [], **median, markersize=10), "median")])
    return figure, axes


def _gap_axis(axes: Axes, which: str, gaps: list[float], target: str) -> None:
    """Over several decades it is logarithmic, with a linear piece at the end for a gap of exactly 0."""
    positive = [gap for gap in gaps if 0 < gap < np.inf] or [0.01]
    least, most = min(positive), max(positive)
    limits = (-0.03 * most, 1.05 * most)
    if most > 50 * least:
        threshold = 10 ** np.floor(np.log10(max(least, most * 1e-6)))
        getattr(axes, f"set_{which}scale")("symlog", linthresh=threshold, linscale=0.6)
        limits = (-0.15 * threshold, 1.5 * most)
    axes.set(**{f"{which}lim": limits, f"{which}label": f"gap to the {target}"})
    getattr(axes, f"{which}axis").set_major_formatter(PERCENT)


def _evaluations_axis(axes: Axes) -> None:
    axes.set(xscale="log", xlabel="evaluations")
    axes.set_xlim(min(axes.get_xlim()[0], 0.9), max(axes.get_xlim()[1], 11))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda count, _: f"{count:,.0f}"))
    axes.tick_params(axis="x", which="minor", labelbottom=False)
