"""Time against size for every method of every kind with designs, over five seeds a size.

A method climbs a ladder of generated instances until it fails to prove most of a size's seeds.
"""

import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import median

import harness
from ladders import Ladder, ladders
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

import mpmodels
from mpmodels import kinds

SEEDS = range(1, 6)
STYLES = {"auto": "o-", "branch-and-bound": "v-", "milp": "s--", "cpsat": "^-.", "enumeration": "x:"}
Times = dict[int, list[float]]  # For each size, each seed's seconds, or infinity if it was not proven.
Answers = dict[tuple[int, int], mpmodels.SolveResult]


def climb(ladder: Ladder, method: str, seconds: float, answers: Answers) -> Times:
    """The sizes whose median seed is proven. The first instance is solved twice, to load the solver and the kernels."""
    solve = partial(mpmodels.solve, method=method, time_limit=seconds, workers=1)
    times: Times = {}
    try:
        solve(ladder.make(ladder.sizes[0], 1))
        for size in ladder.sizes:
            own: list[float] = []
            for seed in SEEDS:
                result = solve(ladder.make(size, seed))
                own.append(result.seconds if result.status in ("optimal", "infeasible") else math.inf)
                if math.isfinite(own[-1]):
                    check_agreement(answers.setdefault((size, seed), result), result)
                if own.count(math.inf) > len(SEEDS) / 2:
                    return times
            times[size] = own
    except mpmodels.InputError as error:
        if error.place != "method":  # Otherwise the method does not apply to this ladder.
            raise
    return times


def measure(title: str, seconds: float) -> dict[str, Times]:
    ladder, answers = ladders()[title], Answers()
    times: dict[str, Times] = {}
    chosen: set[str] = set()
    for method in kinds.with_designs(ladder.make(ladder.sizes[0], 1)).solve_methods:
        if chosen == {method}:  # That is all that auto ever ran, so it has been measured.
            times = {f"auto = {method}" if name == "auto" else name: own for name, own in times.items()}
        elif own := climb(ladder, method, seconds, answers):
            times[method] = own
            chosen = chosen or {result.method for result in answers.values()}
            print(f"{title}, {method}: {max(own)} {ladder.unit}", flush=True)
    return times


def check_agreement(first: mpmodels.SolveResult, other: mpmodels.SolveResult) -> None:
    points = [[s.values[name] for s in result.solutions for name in result.objectives] for result in (first, other)]
    if len(points[0]) != len(points[1]) or any(abs(a - b) > 1e-8 * abs(a) for a, b in zip(*points, strict=True)):
        raise SystemExit(f"{first.method} and {other.method} disagree on {first.instance}")


def draw(measured: dict[str, tuple[str, dict[str, Times]]], seconds: float) -> Figure:
    rows = -(-len(measured) // 2)
    figure = Figure(figsize=(10, 3.2 * rows), layout="constrained")
    for number, (title, (unit, times)) in enumerate(measured.items(), 1):
        axes = figure.add_subplot(rows, 2, number, xlabel=unit, ylabel="median seconds", xscale="log", yscale="log")
        axes.set_title(title, fontsize=10, wrap=True)
        for method, own in times.items():
            name = method.split()[0]
            medians, colour = [median(each) for each in own.values()], f"C{list(STYLES).index(name)}"
            axes.plot(list(own), medians, STYLES[name], color=colour, label=method)
            axes.vlines(list(own), medians, [min(max(each), seconds) for each in own.values()], colour, alpha=0.4)
        axes.axhline(seconds, color="grey", linewidth=0.6)
        axes.xaxis.set_major_formatter(ScalarFormatter())
        axes.set_xticks(sorted({size for own in times.values() for size in own}))
        axes.set_xticks([], minor=True)
        axes.tick_params(labelsize=7)
        axes.legend(fontsize=8)
    return figure


def main() -> None:
    chosen = harness.options(__doc__)
    seconds, every = 0.2 if chosen.quick else 3.0, ladders()
    with ProcessPoolExecutor(2) as pool:
        times = pool.map(partial(measure, seconds=seconds), every)
        measured = {title: (every[title].unit, own) for title, own in zip(every, times, strict=True)}
    rows = []
    for title, (unit, methods) in measured.items():
        for method, own in methods.items():
            size = max(own)
            worst = max(own[size]) if math.isfinite(max(own[size])) else f"over {seconds:.0f}"
            always = max((size for size, each in own.items() if math.isfinite(max(each))), default=None)
            beyond = next((other for other in every[title].sizes if other > size), "none tried")
            rows.append((title, method, f"{size} {unit}", median(own[size]), worst, always, beyond))
    figure = draw(measured, seconds)
    if not chosen.quick:
        figure.savefig(harness.PAGES / "scaling.png", dpi=110)
    introduction = (
        f"The largest generated instances that each method proves in {seconds:.0f} s on one worker, for at least three "
        "of five seeds. Times are warm and in process, with two such processes running at once. They differ between "
        "seeds by orders of magnitude, so the table gives the median and the worst. In the picture a bar reaches from "
        "the median to the worst seed, and the grey line is the time limit. A method is missing where it does not "
        "apply. Wherever two methods prove the same instance, their answers are checked to agree."
    )
    columns = ("instances", "method", "largest size", "median s", "worst s", "largest with all five", "next size tried")
    parts = [introduction, "![Time against size](scaling.png)", harness.table(columns, rows)]
    harness.publish("scaling", "How far each method goes", parts, chosen)


if __name__ == "__main__":
    main()
