"""The instance's constraints as the searches see them: what each type uses of each resource on each node."""

from typing import NamedTuple, Self

import numpy as np

from mpmodels.core.arrays import Ints, Mask
from mpmodels.core.kernels import inlined, kernel
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.pipeline import Pipeline, Sequences, afford


class Constraints(NamedTuple):
    """A sequence uses the sum of `use[node, type, resource]`, which must be within `capacity[resource]`.

    The uses may be rounded down, and so can only show that a sequence breaks a constraint.
    """

    use: Ints
    capacity: Ints
    least_of_nodes: Ints  # [node, resource]: the nodes from this one on use at least so much.
    least_of_type: Ints  # [node, type, resource]: on those nodes, an element of the type uses at least so much.

    @classmethod
    def of(cls, pipeline: Pipeline, limits: Limits) -> Self:
        """Raises Stopped."""
        resources, shape = pipeline.resources, (pipeline.size, len(pipeline.counts))
        afford(limits, 40 * shape[0] * shape[1] * (len(resources or ()) + 1))
        use, capacity = np.zeros((*shape, 0), np.int64), np.zeros(0, np.int64)
        if resources:
            use, capacity = resources.use.T[pipeline.columns(pipeline.firsts)], resources.capacity

        def from_each_node(operation: np.ufunc, amounts: Ints) -> Ints:
            return np.concatenate([operation.accumulate(amounts[::-1])[::-1], 0 * amounts[:1]]).copy()

        return cls(use.copy(), capacity, from_each_node(np.add, use.min(axis=1)), from_each_node(np.minimum, use))

    def forbidden(self, counts: Ints) -> Mask:
        """[node, type]: whether it breaks a constraint beside the least use of the other nodes, or elements."""
        of_node, of_type = self.use.min(axis=1, keepdims=True), self.least_of_type[0]
        others = np.maximum(self.least_of_nodes[0] - of_node, counts @ of_type - of_type)
        return np.asarray((self.use + others > self.capacity).any(axis=2))


@inlined
def may_complete(constraints: Constraints, node: int, used: Ints, left: Ints) -> bool:
    """False if a prefix that ends before the node, and leaves these counts of the types, must break a constraint.

    Each later node takes some element, and each element that is left takes some later node. Either gives a least use.
    """
    fits = True
    for resource in range(len(used)):
        least = 0
        for element in range(len(left)):
            least += left[element] * constraints.least_of_type[node, element, resource]
        least = max(least, constraints.least_of_nodes[node, resource])
        fits &= used[resource] + least <= constraints.capacity[resource]
    return fits


@kernel
def allowed_children(constraints: Constraints, prefixes: Sequences, left: Ints) -> Mask:
    """[prefix, type]: `may_complete` with that type next, where `left` counts the types that each prefix leaves."""
    node, allowed = prefixes.shape[1], np.zeros(left.shape, np.bool_)
    used, total = np.empty_like(constraints.capacity), np.empty_like(constraints.capacity)
    for prefix in range(len(prefixes)):
        for resource in range(len(used)):
            used[resource] = 0
            for earlier in range(node):
                used[resource] += constraints.use[earlier, prefixes[prefix, earlier], resource]
        for element in range(left.shape[1]):
            if left[prefix, element]:
                for resource in range(len(total)):
                    total[resource] = used[resource] + constraints.use[node, element, resource]
                left[prefix, element] -= 1
                allowed[prefix, element] = may_complete(constraints, node + 1, total, left[prefix])
                left[prefix, element] += 1
    return allowed
