"""From the records of one instance to its runs, summaries and comparisons."""

import itertools
import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from heuristics.registry import for_json
from mpmodels.core.arrays import Floats
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import front_indices
from mpmodels.core.results import Solution, SolveResult
from mpmodels.kinds.protocol import DesignKind
from validation.studies.inference import CONFIDENCE, holm, rank_test, rate_interval
from validation.studies.plan import Task
from validation.studies.results import Comparison, PooledFront, StudyRun, Summary
from validation.studies.scoring import Assessor, GroundTruth, RunHistory
from validation.studies.store import RunRecord


@dataclass(frozen=True)
class _Scored:
    run: StudyRun
    distance: float
    history: RunHistory


class Findings(NamedTuple):
    """A study's tables for one instance."""

    runs: list[StudyRun]
    summary: list[Summary]
    comparisons: list[Comparison]
    pooled: list[PooledFront]


def judge(kind: DesignKind[Any], exact: SolveResult, records: Sequence[tuple[Task, RunRecord]]) -> Findings:
    """Final values are never taken from a worker or a study file: their designs are evaluated again here."""
    assess = Assessor(kind)
    errors = {task.key: record.error for task, record in records if record.error is not None}
    found = {}
    for task, record in records:
        try:
            found[task.key] = assess(record.designs)
        except InputError as error:
            errors[task.key] = str(error)
    truth = GroundTruth(assess, exact, [losses for _, losses in found.values()])
    runs: list[StudyRun] = []
    finished: dict[str, list[_Scored]] = {task.label: [] for task, _ in records}
    for task, record in records:
        key = task.key
        names: dict[str, Any] = {"instance": key.instance, "algorithm": task.label, "seed": key.seed}
        names["parameters"] = for_json(task.settings)
        if key in errors:
            runs.append(StudyRun(**names, status="failed", error=errors[key], traceback=record.traceback))
        else:
            finished[task.label].append(_score(names, record, *found[key], truth))
            runs.append(finished[task.label][-1].run)
    summaries = [_summarise([run for run in runs if run.algorithm == label], truth) for label in finished]
    finished = {label: scored for label, scored in finished.items() if scored}
    pooled = _pool(finished, assess, truth) if truth.is_front and finished else []
    return Findings(runs, summaries, _compare(finished, truth), pooled)


def _pool(finished: dict[str, list[_Scored]], assess: Assessor, truth: GroundTruth) -> list[PooledFront]:
    """The front of each algorithm's runs together, and then that of all runs, as papers report them."""
    everyone = [scored for own in finished.values() for scored in own]
    fronts = []
    for label, own in [*finished.items(), (None, everyone)]:
        solutions, losses = assess([solution.design for scored in own for solution in scored.run.solutions])
        best = front_indices(losses)
        fronts.append(
            PooledFront(
                instance=own[0].run.instance,
                algorithm=label,
                solutions=[solutions[index] for index in best],
                coverage=truth.coverage(losses[best]),
                hypervolume_ratio=truth.hypervolume_ratio(losses[best]),
                igd_plus=truth.distance(losses[best]) if solutions else None,
            )
        )
    return fronts


def _score(
    names: dict[str, Any], record: RunRecord, solutions: list[Solution], losses: Floats, truth: GroundTruth
) -> _Scored:
    history, coverage, distance = RunHistory(record, truth), truth.coverage(losses), truth.distance(losses)
    arrival = history.reaching(history.final_distance) if coverage == 1 else None
    is_front = truth.is_front
    run = StudyRun(
        **names,
        status="finished",
        evaluations=record.evaluations,
        seconds=record.seconds,
        solutions=solutions,
        gap=truth.gap(losses),
        hit=None if coverage is None else coverage == 1,
        evaluations_to_optimum=arrival.evaluations if arrival else None,
        seconds_to_optimum=arrival.seconds if arrival else None,
        coverage=coverage if is_front else None,
        hypervolume_ratio=truth.hypervolume_ratio(losses) if is_front else None,
        igd_plus=distance if is_front and solutions else None,
        convergence=history.convergence(),
    )
    return _Scored(run, float(f"{distance:.9e}"), history)  # Rounded, so that noise ranks nothing.


def _summarise(attempts: Sequence[StudyRun], truth: GroundTruth) -> Summary:
    runs = [run for run in attempts if run.status == "finished"]
    winners, gaps = [run for run in runs if run.hit], [run.gap for run in runs if run.solutions]
    judged = bool(runs) and truth.gap_to == "optimum"
    low, high = rate_interval(len(winners), len(runs)) if judged else (None, None)
    return Summary(
        instance=attempts[0].instance,
        algorithm=attempts[0].algorithm,
        runs=len(runs),
        failed=len(attempts) - len(runs),
        gap_to=truth.gap_to,
        hits=len(winners) if judged else None,
        hit_rate=len(winners) / len(runs) if judged else None,
        hit_rate_low=low,
        hit_rate_high=high,
        best_gap=_over(gaps, min),
        median_gap=_over(gaps, statistics.median),
        mean_gap=_over(gaps),
        worst_gap=_over(gaps, max),
        evaluations_to_optimum=_over((run.evaluations_to_optimum for run in winners), statistics.median),
        seconds_to_optimum=_over((run.seconds_to_optimum for run in winners), statistics.median),
        coverage=_over(run.coverage for run in runs),
        hypervolume_ratio=_over(run.hypervolume_ratio for run in runs),
        igd_plus=_over(run.igd_plus for run in runs),
        evaluations=_over(run.evaluations for run in runs),
        seconds=_over(run.seconds for run in runs),
        feasible_runs=len(gaps),
        **({} if truth.is_front else _value_figures(runs, truth)),
    )


def _value_figures(runs: Sequence[StudyRun], truth: GroundTruth) -> dict[str, Any]:
    """What papers print of one objective, over the runs that found a feasible design."""
    (objective,) = truth.objectives
    values = sorted(
        (run.solutions[0].values[objective.name] for run in runs if run.solutions), reverse=objective.maximise
    )
    figures: dict[str, Any] = {"objective": objective.name, "optimum": truth.optimum}
    if values:
        figures |= {"best": values[0], "mean": statistics.mean(values), "worst": values[-1]}
    return figures | {"standard_deviation": statistics.stdev(values) if len(values) > 1 else None}


def _compare(finished: dict[str, list[_Scored]], truth: GroundTruth) -> list[Comparison]:
    pairs = list(itertools.combinations(finished, 2))
    tests = [rank_test(*([scored.distance for scored in finished[label]] for label in pair)) for pair in pairs]
    comparisons = []
    for (one, other), (wins, p_value), adjusted in zip(pairs, tests, holm([p for _, p in tests]), strict=True):
        for ours, rival, chance in ((one, other, wins), (other, one, 1 - wins)):
            target = statistics.median_low(scored.history.final_distance for scored in finished[rival])
            has_target = math.isfinite(target)
            passes = [m for scored in finished[ours] if has_target and (m := scored.history.reaching(target))]
            comparisons.append(
                Comparison(
                    instance=finished[ours][0].run.instance,
                    algorithm=ours,
                    rival=rival,
                    measure="igd_plus" if truth.is_front else "gap",
                    win_probability=chance,
                    p_value=p_value,
                    adjusted_p_value=adjusted,
                    verdict="undecided" if adjusted > 1 - CONFIDENCE else "better" if chance > 0.5 else "worse",
                    pass_rate=len(passes) / len(finished[ours]) if has_target else None,
                    evaluations_to_pass=_over((moment.evaluations for moment in passes), statistics.median),
                    seconds_to_pass=_over((moment.seconds for moment in passes), statistics.median),
                )
            )
    return comparisons


def _over(figures: Iterable[float | None], statistic: Callable[[list[Any]], float] = statistics.fmean) -> float | None:
    """None if any figure is missing."""
    listed = list(figures)
    return None if not listed or None in listed else float(statistic(listed))
