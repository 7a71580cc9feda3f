"""Good designs for branch and bound to beat, and for a run that is stopped, by the local search of `exchange`."""

import numpy as np

from mpmodels.core.arrays import Ints, Mask
from mpmodels.core.limits import Limits, uninterrupted
from mpmodels.flow.structure.diagram import ROOT, StructureDiagram
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.structures.exchange import exchange_pairs
from mpmodels.kinds.redundancy.methods.structures.options import LayerOptions, subsystem_options
from mpmodels.kinds.redundancy.methods.structures.tables import FlatDiagram, flat_diagram
from mpmodels.kinds.redundancy.methods.structures.tree import choices_of
from mpmodels.kinds.redundancy.methods.view import ArchiveView

LOCAL_OPTIONS = 80  # Of each subsystem.
UNMIXED_ROWS = 400


class PairSearch:
    """The local search over `options`, which has an entry for each layer of `flat`."""

    def __init__(
        self, catalogue: ConfigurationCatalogue, view: ArchiveView, options: list[LayerOptions], flat: FlatDiagram
    ) -> None:
        self.catalogue, self.view, self.options, self.flat = catalogue, view, options, flat
        self.few = np.concatenate([_best_for_their_size(each) for each in options])
        self.listed = np.concatenate(
            [each.rows[:, 0] < catalogue.subsystems[each.subsystems[0]].listed for each in options]
        )

    def offer_designs(self, allowed: Mask | bool = True) -> None:
        """Offers what it reaches without stand-ins, even if it is stopped on the way. Raises Stopped."""
        choices = self._local_optima(self.few & self.listed & allowed)
        with uninterrupted():
            self.catalogue.offer(choices, ArchiveView(self.view.problem, self.view.archive, Limits()))
        self.view.limits.check()

    def try_stand_ins(self) -> None:
        """Raises ListFurther if it is better off with a stand-in, which is far quicker to find so than by a proof."""
        if not self.listed.all():
            self.catalogue.submit(self._local_optima(self.few), self.view, self.view.problem.sides)

    def _local_optima(self, allowed: Mask) -> Ints:
        """A choice for each side, where it fits."""
        problem, limits = self.view.problem, self.view.limits
        given, target = (self.flat, allowed, problem.capacity), float(problem.greatest_loss or 0)
        designs = [limits.call(exchange_pairs, *given, side, target, limits.flag) for side in range(len(problem.sides))]
        choices = choices_of(self.options, self.flat, np.array(designs))
        return choices[np.all(self.catalogue.use(choices) <= problem.capacity, axis=1)]


def offer_unmixed(view: ArchiveView) -> None:
    """Without mixing, a short catalogue reaches large counts. Raises Stopped.

    With large counts it often pays to put everything on one path, which no exchange between two subsystems can reach.
    So the search is also made with the subsystems off one path kept at their smallest.
    """
    view = ArchiveView(problem := view.problem.without_mixing(), view.archive, view.limits)
    catalogue = ConfigurationCatalogue(view)
    catalogue.extend_to(UNMIXED_ROWS, view)
    options = [subsystem_options(catalogue, subsystem, view) for subsystem in problem.diagram.order]
    if all(len(each.use) for each in options):
        flat = flat_diagram(problem.diagram, options, problem.demand[list(problem.sides)])
        search = PairSearch(catalogue, view, options, flat)
        on_path = np.repeat(_shortest_path(problem.diagram), np.diff(flat.option_starts))
        on_path[flat.option_starts[:-1]] = True
        search.offer_designs(on_path)
        search.offer_designs()


def _shortest_path(diagram: StructureDiagram) -> list[bool]:
    """For each layer, whether its subsystem is in one smallest set that makes the system work."""
    needed = [np.array([np.inf, 0])]  # For each layer from the last, and each node: how many more must work.
    for layer in reversed(diagram.layers):
        needed.append((needed[-1][layer] + [0, 1]).min(axis=1))
    node, path = ROOT, []
    for layer, later in zip(diagram.layers, needed[-2::-1], strict=True):
        path.append(bool(later[layer[node, 1]] + 1 < later[layer[node, 0]]))
        node = layer[node, int(path[-1])]
    return path


def _best_for_their_size(options: LayerOptions) -> Mask:
    """All of a short list. Of a long one, some of those that fail less than every smaller one, as pairs are many."""
    if len(options.use) <= LOCAL_OPTIONS:
        return np.ones(len(options.use), bool)
    failures = options.chances[:, :, 0].sum(axis=1)
    records = np.flatnonzero(failures < np.minimum.accumulate(np.append(np.inf, failures[:-1])))
    return np.isin(np.arange(len(failures)), records[np.linspace(0, len(records) - 1, LOCAL_OPTIONS).astype(int)])
