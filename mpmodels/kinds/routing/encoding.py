"""The variables of a routing, for heuristics."""

import networkx as nx
import numpy as np

from mpmodels.core.arrays import Floats, Rows
from mpmodels.kinds.encoding import Encoding, share_over
from mpmodels.kinds.protocol import DesignKind
from mpmodels.kinds.routing.problem import Commodity, RoutingProblem


class RoutingEncoding(Encoding):
    """A variable is one commodity's liking for one edge, and the commodity takes the path that it likes best."""

    def __init__(self, kind: DesignKind[RoutingProblem]) -> None:
        self._commodities, network = kind.problem.commodities, kind.problem.network
        self._lead_times = np.array(network.lead_times, dtype=float)
        super().__init__(np.ones(len(self._commodities) * len(network.edges), dtype=np.int64))
        # An edge is a node of this graph too, which keeps parallel edges apart. Ids are text, so none is an index.
        self._graph = nx.DiGraph()
        self._graph.add_nodes_from(network.node_ids)
        for index, edge in enumerate(network.edges):
            nx.add_path(self._graph, [edge.tail, index, edge.head])
            if not edge.directed:
                nx.add_path(self._graph, [edge.head, index, edge.tail])

    def nearest_rows(self, variables: Floats) -> Rows:
        edges = len(self._lead_times)
        # An edge with the value 0 is longer than a whole path of edges with the value 1.
        lengths = (edges + 1.0) ** -variables.clip(-1, 2).reshape(len(variables), -1, edges)
        rows = np.zeros(lengths.shape, dtype=np.int64)
        for design, index in np.ndindex(*lengths.shape[:2]):
            rows[design, index, self._shortest(self._commodities[index], lengths[design, index].tolist())] = 1
        return rows.reshape(variables.shape)

    def _shortest(self, commodity: Commodity, lengths: list[float]) -> list[int]:
        def length(_: object, node: int | str, __: object) -> float:
            return lengths[node] if isinstance(node, int) else 0.0

        try:
            return list(nx.dijkstra_path(self._graph, commodity.source, commodity.sink, length)[1::2])
        except nx.NetworkXNoPath:
            return []

    def excess(self, rows: Rows) -> Floats:
        """The shares of the paths' lead times that are over their limits."""
        times = rows.reshape(len(rows), -1, len(self._lead_times)) @ self._lead_times
        limits = np.array([commodity.time_limit for commodity in self._commodities], dtype=float)
        return np.asarray(share_over(times, limits).sum(axis=1))
