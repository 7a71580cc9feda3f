"""The mixed-integer programme of the expected cost.

Let C[j, k] be the probability that node j is entered with a cover of at most k, and F[t, k] that type t reaches at
most k. With type t on node j, C[j + 1, k] = F[t, k] C[j, k + 1], and the node's expected cost is linear in C[j, 0]
and C[j, 1]. Splitting each C[j, k] into a share for each type, which is 0 unless that type is placed, makes both
linear in the variables.
"""

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.sequencing.methods.local_search import descend
from mpmodels.kinds.sequencing.methods.losses import SequenceLosses
from mpmodels.kinds.sequencing.pipeline import Pipeline, Sequences, afford
from mpmodels.models import open_solver
from mpmodels.models.linear import LinearModel
from mpmodels.models.proof import prove_minimum
from mpmodels.search.runner import ExactRun

Terms = dict[int, float]

_BYTES_A_SHARE = 500  # At the least, with its name and its rows.
_SLIGHT = 1e-3  # A lower bound below this share of the upper one adds a row and no strength.
_TANGENTS = np.arange(0, -9, -0.5)  # The logarithms of the gap probabilities at which tangents touch.
# HiGHS works to tolerances of about 1e-6, and can wrongly cut off a sequence that meets a row only that narrowly, as
# happens with probabilities of that size. For a proof, every row is loosened by far more. That only lowers the
# objective, so HiGHS proposes every near tie, and the choice among them is ours.
_LOOSENING = 2e-5


class SequenceProgramme:
    """Exact with a `margin` of 0, and otherwise a relaxation."""

    def __init__(self, pipeline: Pipeline, limits: Limits, margin: float = 0.0) -> None:
        self._margin, self._limits = margin, limits
        afford(limits, _BYTES_A_SHARE * pipeline.size * len(pipeline.counts) * pipeline.covers)
        self.model = model = LinearModel("The sequence of least expected bypass cost.")
        self.places = np.array(
            [
                [model.binary(f"place_{j + 1}_{t + 1}") for t in range(len(pipeline.counts))]
                for j in range(pipeline.size)
            ]
        )
        for places in self.places:
            model.add(dict.fromkeys(places, 1), 1, 1)
        for places, count in zip(self.places.T, pipeline.counts.tolist(), strict=True):
            model.add(dict.fromkeys(places, 1), count, count)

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
        rounding = 1e-14 * sum(abs(cost) for _, cost in objective) if margin else 0  # Terms on one variable may cancel.
        model.minimise(objective, offset=-rounding)

    def _split(self, node: int, cover: int, inflow: Terms, low: float, high: float) -> Ints:
        """The shares of one C[j, k], in units of its greatest value, so that rare failures keep their digits."""
        self._limits.check()
        shares = []
        for index, place in enumerate(self.places[node]):
            shares.append(share := self.model.continuous(f"cover_{node + 1}_{cover}_{index + 1}", 0, 1))
            self.model.add({share: 1, place: -1}, high=0)
            if low > _SLIGHT * high:
                self.model.add({share: 1, place: self._margin - low / high}, low=0)
        self._add_loosely([*((share, 1.0) for share in shares), *((v, -p / high) for v, p in inflow.items())], 0, 0)
        return np.array(shares)

    def _add_loosely(self, terms: list[tuple[int, float]], low: float, high: float | None = None) -> None:
        """Add the row, loosened by the margin. Its slightest terms go too, as every variable lies in [0, 1]."""
        margin = self._margin * max(abs(factor) for _, factor in terms)
        loosening = margin + sum(abs(factor) for _, factor in terms if abs(factor) < margin)
        kept = [(variable, factor) for variable, factor in terms if abs(factor) >= margin]
        self.model.add(kept, low - loosening, None if high is None else high + loosening)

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
                self._add_loosely([*terms, *zip(places, -slopes, strict=True)], 1 - point)

    def exclude(self, sequence: Sequences) -> None:
        places = self.places[np.arange(len(sequence)), sequence]
        self.model.add(dict.fromkeys(places, 1), high=len(sequence) - 1)


def solve_programme(losses: SequenceLosses, run: ExactRun) -> None:
    """Offer an optimal sequence, or with ties each one, to an archive that holds some design. Raises Stopped."""
    archive = run.archive
    descend(losses, run, losses.best(archive))
    programme = SequenceProgramme(losses.pipeline, run.limits, _LOOSENING)

    def judge(solution: Floats) -> float:
        sequence = solution[programme.places].argmax(axis=1).astype(np.int32)
        programme.exclude(sequence)
        losses.offer_now(sequence[None], archive)
        return archive.loss

    programme.exclude(losses.best(archive))
    proof = prove_minimum(open_solver("milp", programme.model), judge, run.limits, best=archive.loss, ties=archive.ties)
    archive.raise_floors(losses.floor(proof.bound))
    if not proof.closed:
        raise Stopped
