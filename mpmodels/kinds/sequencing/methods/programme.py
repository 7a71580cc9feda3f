"""The mixed-integer programme of the expected cost.

Let C[j, k] be the probability that node j is entered with a cover of at most k, and F[t, k] that type t reaches at
most k. With type t on node j, C[j + 1, k] = F[t, k] C[j, k + 1], and the node's expected cost is linear in C[j, 0]
and C[j, 1]. Splitting each C[j, k] into a share for each type, which is 0 unless that type is placed, makes both
linear in the variables.
"""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.constraints import Term
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.sequencing.methods.local_search import descend
from mpmodels.kinds.sequencing.methods.losses import SequenceLosses
from mpmodels.kinds.sequencing.pipeline import Pipeline, afford
from mpmodels.models import open_solver
from mpmodels.models.choices import Choices
from mpmodels.models.linear import LinearModel, name_of
from mpmodels.models.proof import prove_minimum
from mpmodels.search.runner import ExactRun

Terms = dict[int, float]

_BYTES_A_SHARE = 500  # At the least, with its name and its rows.
_OF_COST = "The sequence of least expected bypass cost."
_OF_LIMIT = "Every sequence, with no objective: the chance of keeping within cost_limit has no linear form."
_SLIGHT = 1e-3  # A lower bound below this share of the upper one adds a row and no strength.
_TANGENTS = np.arange(0, -9, -0.5)  # The logarithms of the gap probabilities at which tangents touch.


def programme_size(pipeline: Pipeline) -> int:
    """About how many variables it has."""
    return pipeline.size * len(pipeline.counts) * (pipeline.covers if pipeline.limit is None else 1)


def placements(model: LinearModel, pipeline: Pipeline) -> Choices:
    """A binary for each type on each node, under the constraints. A type goes by its first element's id.

    Its elements are alike in every constraint, so the first may stand for them all there. An empty node has the id "".
    """
    ids = [*(element.id for element in pipeline.problem.elements), ""]
    names, nodes = [ids[first] for first in pipeline.firsts], [node.id for node in pipeline.problem.nodes]
    choices = Choices(model, dict.fromkeys(nodes, names))
    for index, (name, count) in enumerate(zip(names, pipeline.counts.tolist(), strict=True)):
        model.add({own[index]: 1 for own in choices.binaries}, count, count, name=("placed", name))
    for node, own in zip(nodes, choices.binaries, strict=True):
        model.definitions.pop(name_of(Term(node, "")), None)
        model.define(Term(node, attribute="count"), {binary: 1 for index, binary in own.items() if names[index]})
    for term in (term for each in pipeline.problem.comparisons for term in each.terms):
        model.definitions.setdefault(name_of(term), ({}, 0))
    model.require(pipeline.problem.comparisons)
    model.complete = sum(map(bool, names)) == len(ids) - 1 and ("" in names or len(nodes) == len(names))
    return choices


class SequenceProgramme:
    """With a cost limit it has the placements alone."""

    def __init__(self, pipeline: Pipeline, limits: Limits) -> None:
        """Raises Stopped."""
        self._limits = limits
        afford(limits, _BYTES_A_SHARE * programme_size(pipeline))
        self.model = LinearModel(_OF_COST if pipeline.limit is None else _OF_LIMIT)
        self.choices = placements(self.model, pipeline)
        self.places = np.array([list(own.values()) for own in self.choices.binaries])
        self._nodes = [node.id for node in pipeline.problem.nodes]
        self.rounding = 0.0  # More than the objective can be too high where terms on one variable cancel.
        if pipeline.limit is None:
            self._add_expected_cost(pipeline, limits)

    def _add_expected_cost(self, pipeline: Pipeline, limits: Limits) -> None:
        probabilities = pipeline.probabilities(limits)
        at_most = probabilities @ (pipeline.reaches[:, None] <= np.arange(pipeline.covers))
        works = probabilities @ (pipeline.reaches > 0)
        depth = pipeline.covers - 1  # C[j, k] is 1 from this k on.
        # C[j, k] lies in [low[k], high[k]] and is high[k] times the sum of its shares. Where the two are equal, the
        # placements themselves serve as the shares.
        low = high = (np.arange(depth + 1) > 0).astype(float)
        inflow: list[Terms] = []
        objective: list[tuple[int, float]] = []
        for node, (load, transport, unload) in enumerate(pipeline.real(pipeline.costs)):
            limits.check()
            shares = [
                self.places[node] if low[k] == high[k] else self._split(node, k, inflow[k], low[k], high[k])
                for k in range(depth + 1)
            ]
            fails = at_most[:, 0]
            objective += zip(shares[1], high[1] * fails * (load + transport), strict=True)
            objective += zip(shares[0], high[0] * (works * unload - fails * load), strict=True)
            inflow = [dict(zip(shares[k + 1], high[k + 1] * at_most[:, k], strict=True)) for k in range(depth)]
            self._add_tangents(node, inflow[0], at_most)
            low = np.append(low[1:] * at_most.min(axis=0)[:depth], 1)
            high = np.append(high[1:] * at_most.max(axis=0)[:depth], 1)
        self.model.minimise(objective)
        self.rounding = 1e-14 * sum(abs(cost) for _, cost in objective)

    def _split(self, node: int, cover: int, inflow: Terms, low: float, high: float) -> Ints:
        """The shares of one C[j, k], in units of its greatest value, so that rare failures keep their digits."""
        self._limits.check()
        model, shares = self.model, []
        for element, place in zip(self.choices.options[node], self.places[node], strict=True):
            index = (self._nodes[node], cover, element)
            shares.append(share := model.continuous(("share", *index), 0, 1))
            model.add({share: 1, place: -1}, high=0, name=("share_at_most", *index))
            if low > _SLIGHT * high:
                model.add({share: 1, place: -low / high}, low=0, name=("share_at_least", *index))
        terms = [*((share, 1.0) for share in shares), *((variable, -p / high) for variable, p in inflow.items())]
        model.add(terms, 0, 0, name=("recursion", self._nodes[node], cover))
        return np.array(shares)

    def _add_tangents(self, node: int, gap: Terms, at_most: Floats) -> None:
        """Rows that cut off no sequence, and without which the relaxation is too weak to be of use.

        The node's gap probability is a product with a factor for each node up to it, so it is exp(s) with s linear
        in the placements, and lies above every tangent of exp.
        """
        span = min(node + 1, at_most.shape[1] - 1)
        places = self.places[node::-1][:span].ravel()
        logarithms = np.log(np.maximum(at_most[:, :span].T, 1e-300))
        lowest, highest = logarithms.min(axis=1).sum(), logarithms.max(axis=1).sum()
        for point in _TANGENTS + highest if highest > -50 else ():
            if point > lowest:
                # A factor below exp(point - 1), even one of 0, already makes the tangent negative, so it may be raised.
                slopes = np.maximum(logarithms.ravel(), point - 1)
                terms = [(share, p / np.exp(point)) for share, p in gap.items()]
                terms += zip(places, -slopes, strict=True)
                self.model.add(terms, 1 - point, name=("tangent", self._nodes[node]))


def solve_programme(losses: SequenceLosses, run: ExactRun) -> None:
    """Offer an optimal sequence, or with ties each one. Raises Stopped."""
    archive = run.archive
    descend(losses, run, losses.best(archive))
    programme = SequenceProgramme(losses.pipeline, run.limits)
    programme.model.offset = -programme.rounding
    programme.choices.exclude(losses.best(archive))

    def judge(solution: Floats) -> float:
        _offer_and_exclude(programme.choices, solution, losses, run)
        return archive.loss

    proof = prove_minimum(open_solver("milp", programme.model), judge, run.limits, best=archive.loss, ties=archive.ties)
    archive.raise_floors(losses.floor(proof.bound))
    if not proof.closed:
        raise Stopped


def offer_any_feasible(losses: SequenceLosses, run: ExactRun) -> None:
    """Offer a sequence that keeps the constraints, unless there is none. Raises Stopped."""
    choices = placements(model := LinearModel(""), losses.pipeline)
    solver = open_solver("cpsat", model)
    solver.options["num_workers"] = 1  # So that it finds the same sequence every time.

    def judge(solution: Floats) -> float:
        _offer_and_exclude(choices, solution, losses, run)
        return 0.0 if len(run.archive) else math.inf

    if not prove_minimum(solver, judge, run.limits).closed:
        raise Stopped


def _offer_and_exclude(choices: Choices, solution: Floats, losses: SequenceLosses, run: ExactRun) -> None:
    choices.exclude(sequence := choices.chosen(solution))
    losses.offer_now(sequence.astype(np.int32)[None], run.archive)
