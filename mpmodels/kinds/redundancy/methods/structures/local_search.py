"""Better designs for a hard instance, in series or not, by an iterated local search. It proves nothing.

It needs no catalogue, which may be far too long to list. Each subsystem has a *pool* of configurations instead: at
first those with one version, and later also random variations of those that the search has used.

A step takes one of the best designs, shakes it, and improves it by `exchange`. In a bridge it often pays to put nearly
everything on one path, and no exchange between two subsystems leads from one path to another. So the shake moves all
that one block holds to a random path through it, or else resizes a few subsystems.
"""

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.diagrams.diagram import OPEN
from mpmodels.flow.structure.diagram import StructureDiagram
from mpmodels.kinds.redundancy.evaluation import chances_of, keep_to_counts
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.structures.options import by_case, exchange_pairs, undominated_rows
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.scaled import MOST_LOSS
from mpmodels.systems.search.layers import LayerOptions

UNMIXED_ROWS = 400  # A first pool is the best of so many configurations.
STEP_OPTIONS = 24  # A step takes so many of each pool.
SHAKEN = 3
DESCENTS = 2  # In a step, each with other options. After one, a shaken design is too rough to be judged.
VARIED, VARIATIONS = 6, 80  # It then varies so many subsystems, each in so many ways.
# Work is counted and never timed, so that every run is the same. A unit takes about a nanosecond.
SUBSYSTEM_WORK = 4e5  # In one descent.
IDLE_SECONDS = 1.0  # It ends after the work of so long without a better design, or of five times that in all.


def improve(view: ArchiveView) -> None:
    """Offers better designs until it has long found none. Raises Stopped."""
    # Without a time limit the proof will end, and a good design only shortens it. With one, it may be the answer.
    seconds = view.limits.time_limit
    patience = 1e9 * (IDLE_SECONDS / 10 if seconds is None else min(IDLE_SECONDS, seconds / 2))
    search, improved_at = LocalSearch(view), 0.0
    while all(len(pool.use) for pool in search.pools) and search.work < min(improved_at + patience, 5 * patience):
        before = view.archive.points
        search.step()
        if not np.array_equal(before, view.archive.points):
            improved_at = search.work


class LocalSearch:
    """The pools, smallest configuration first. Their `rows` are counts of the versions, as there is no catalogue."""

    def __init__(self, view: ArchiveView) -> None:
        self.view, self.problem, self.generator, self.work = view, view.problem, np.random.default_rng(0), 0.0
        self.weights = self.problem.demand[list(self.problem.sides)]
        unmixed = ArchiveView(self.problem.without_mixing(), view.archive, view.limits)
        catalogue = ConfigurationCatalogue(unmixed)
        catalogue.extend_to(UNMIXED_ROWS, unmixed)
        self.pools = [
            self._best(LayerOptions((index,), each.counts, each.use, by_case(self.problem, each.success, each.failure)))
            for index, each in enumerate(catalogue.subsystems)
        ]

    def step(self) -> None:
        """Shakes a design, offers what the descents from it reach, and adds variations of that to the pools."""
        problem, archive, generator = self.problem, self.view.archive, self.generator
        afresh, scales = not (self.work and len(archive)), self._scales()
        if len(archive):
            index = (archive.losses.clip(max=MOST_LOSS) @ scales).argmin()
            # No weights lead into a hollow of the front, so half of the steps between its ends start anywhere.
            if np.count_nonzero(scales) > 1 and generator.random() < 0.5:
                index = generator.integers(len(archive))
            design = archive.rows[index]
            sizes = self._sizes(design)
        else:
            sizes = np.full(problem.subsystems, problem.sizes(problem.capacity) / problem.subsystems)
        shaken = self._shake(sizes, afresh)
        own = [None if i in shaken else design[problem.versions(i)] for i in range(problem.subsystems)]
        for _ in range(DESCENTS):
            options = [self._near(index, sizes[index], scales, own[index]) for index in problem.diagram.order]
            counts = exchange_pairs(self.view, options, [0] * len(options), scales)
            self.view.offer(np.hstack(counts))
            self.work += SUBSYSTEM_WORK * problem.subsystems
            own, sizes = [each[0] for each in counts], self._sizes(np.hstack(counts)[0])
        components = np.array([each[0].sum() + 0.1 for each in counts])
        for index in generator.choice(problem.subsystems, VARIED, p=components / components.sum()).tolist():
            variations = self._variations(index, counts[index][0])
            self.pools[index] = self._best(self._with(index, variations, self.pools[index]))

    def _sizes(self, design: Ints) -> Floats:
        return np.add.reduceat(self.problem.version_sizes * design, self.problem.starts[:-1])

    def _scales(self) -> Floats:
        """Weights for the sides' losses, which aim at an end of the front or at a random place between."""
        points, sides = self.view.archive.points, len(self.problem.sides)
        if sides == 1 or not len(points):
            return np.eye(sides)[-1]
        share = np.clip(self.generator.uniform(-0.3, 1.3), 0, 1)
        scales = np.array([1 - share, share]) / self.generator.choice(points).clip(1e-150, 1e150)
        return scales / scales.sum()

    def _shake(self, sizes: Floats, afresh: bool) -> list[int]:
        """Changes the sizes in every block if `afresh`, or else in one block or a few subsystems. Returns which."""
        generator, blocks = self.generator, self.problem.diagram.blocks
        if not afresh:
            blocks = (blocks[generator.integers(len(blocks))],)
            if len(blocks[0].order) == 1 or generator.random() < 0.5:
                shaken = generator.integers(len(sizes), size=SHAKEN)
                sizes[shaken] *= generator.uniform(0.7, 1.4, SHAKEN)
                return shaken.tolist()
        for block in blocks:
            # Where components are few, the best design spreads them beyond one path.
            others = generator.random(len(block.order)) < generator.choice([0, 0, 0.5])
            held = sizes[list(block.order)]
            lengths = generator.uniform(0.1, 1, len(held)) + held / max(held.max(), 1e-300)  # Away from its path.
            funded = _shortest_path(block, lengths) | others
            sizes[list(block.order)] = funded * held.sum() / max(1, funded.sum())
        return [index for block in blocks for index in block.order]

    def _near(self, subsystem: int, size: float, scales: Floats, counts: Ints | None) -> LayerOptions:
        """Some of the pool, most of them about that large. First come `counts`, or the largest within the size."""
        pool = self.pools[subsystem]
        failures = pool.chances[:, :, 0] @ (scales[:, None] * self.weights).ravel()
        place = max(0, int(np.searchsorted(self.problem.sizes(pool.use), size, side="right")) - 1)
        distances = np.abs(np.arange(len(pool.use)) - place) * self.generator.random(len(pool.use)) ** 2
        distances[failures == np.minimum.accumulate(failures)] /= 10  # No smaller one fails less.
        distances[[0, place]] = -1, -2  # The smallest is how a subsystem is given up.
        some = pool.only(np.argsort(distances)[:STEP_OPTIONS])
        return some if counts is None else self._with(subsystem, counts[None], some)

    def _variations(self, subsystem: int, counts: Ints) -> Ints:
        """Each loses about up to three components, and gains up to three."""
        generator, rows = self.generator, np.tile(counts, (VARIATIONS, 1))
        rows -= generator.binomial(rows, np.minimum(1, generator.uniform(0, 3, (VARIATIONS, 1)) / max(1, counts.sum())))
        rows += generator.multinomial(generator.integers(0, 4, VARIATIONS), np.full(len(counts), 1 / len(counts)))
        fit = np.all(rows <= self.problem.count_limits[self.problem.versions(subsystem)], axis=1)
        return rows[fit & keep_to_counts(self.problem, rows, subsystem)]

    def _with(self, subsystem: int, counts: Ints, others: LayerOptions) -> LayerOptions:
        """The configurations with these rows of counts, and then the others."""
        problem = self.problem
        self.work += counts.sum() * (problem.top_demand + 100.0)
        chances = by_case(problem, *chances_of(problem, counts, self.view.limits, subsystem))
        use = problem.use_of(subsystem, counts)
        return LayerOptions(
            (subsystem,),
            np.vstack([counts, others.rows]),
            np.vstack([use, others.use]),
            np.vstack([chances, others.chances]),
        )

    def _best(self, pool: LayerOptions) -> LayerOptions:
        """Those that no other beats in use and in availability by itself. By each demand level, too many would stay."""
        weights, listed = self.weights, len(pool.rows)  # Stand-ins have no counts.
        by_side = np.einsum("rsko,sk->rso", pool.chances[:listed].reshape(listed, *weights.shape, 2), weights)
        return pool.only(undominated_rows(pool.use[:listed], by_side, self.view, ties=False))


def _shortest_path(diagram: StructureDiagram, lengths: Floats) -> Mask:
    """For each layer, whether its subsystem is in the set of least total length that makes the system work."""
    needed = [np.array([np.inf, 0])]  # For each layer from the last, and each node: the length that must still work.
    for layer, length in zip(diagram.layers[::-1], lengths[::-1], strict=True):
        needed.append((needed[-1][layer] + [0, length]).min(axis=1))
    node, path = OPEN, []
    for layer, later, length in zip(diagram.layers, needed[-2::-1], lengths, strict=True):
        path.append(bool(later[layer[node, 1]] + length < later[layer[node, 0]]))
        node = layer[node, int(path[-1])]
    return np.array(path)
