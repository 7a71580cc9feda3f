"""Best-first branch and bound over regions of designs. The paper has a genetic algorithm only; this method is ours.

`relaxation` bounds a region and strikes out the components that cannot win there, and `branching` splits what is left
into two regions that hold every design between them. A region is dropped only when its bound passes the best design,
so the search proves that design optimal when no region is left. `region_tree` runs these steps, and `chain_tree` adds
a costlier bound for networks with long chains. Annealing supplies good designs, and proves nothing.
"""

from mpmodels.kinds.component_allocation.kind import ComponentAllocationKind
from mpmodels.kinds.component_allocation.methods.annealing import anneal
from mpmodels.kinds.component_allocation.methods.components import component_arrays
from mpmodels.kinds.component_allocation.methods.region_tree import RegionTree
from mpmodels.search.runner import ExactRun

_FIRST_COOLING = 200  # Evaluations for each slot.
_SLOTS_IN_SERIES = 20  # With so many more slots than chains, the bound over chains repays its cost.


def prove(kind: ComponentAllocationKind, run: ExactRun) -> None:
    """Offer the best designs to the archive of `run`. Raises Stopped at a limit."""
    instance = kind.compiled(run.limits)
    chains, archive, limits = instance.chains, run.archive, run.limits
    components = component_arrays(instance, archive.ties, limits)
    anneal(instance, components, None, _FIRST_COOLING * len(components.allowed), archive, limits)
    # The bound over chains needs the order within them, which a search for all ties cannot impose.
    if len(chains.slots) - len(chains.members()) >= _SLOTS_IN_SERIES and not archive.ties:
        from mpmodels.kinds.component_allocation.methods.chain_tree import ChainTree

        run.search(ChainTree(instance, components))
    else:
        run.search(RegionTree(instance, components))
