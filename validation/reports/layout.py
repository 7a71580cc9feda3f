"""Where a network's nodes and edges go on the page, in inches."""

from collections import Counter

import networkx as nx
import numpy as np

from mpmodels.core.arrays import Floats, Mask
from mpmodels.core.network import Network

_MOST_REFINED_NODES = 150
_STEPS = np.linspace(0, 1, 41)[:, None]


def node_positions(network: Network, sources: set[str], width: float) -> dict[str, Floats]:
    """Distances on the page follow distances in the network, with its long side across and the sources on the left."""
    graph = nx.Graph((edge.tail, edge.head) for edge in network.edges)
    graph.add_nodes_from(network.node_ids)
    nodes = list(graph)
    hops = nx.floyd_warshall_numpy(graph)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    # Classical scaling gives a start without folds. It puts symmetric nodes on one point, which the noise parts.
    centring = np.eye(len(nodes)) - 1 / len(nodes)
    sizes, directions = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    points = directions[:, :-3:-1] * np.sqrt(sizes[:-3:-1].clip(0))
    if 2 < len(nodes) <= _MOST_REFINED_NODES:
        points += np.random.default_rng(0).normal(0, 0.05, points.shape)
        distances = {node: dict(zip(nodes, row, strict=True)) for node, row in zip(nodes, hops, strict=True)}
        refined = nx.kamada_kawai_layout(graph, distances, dict(zip(nodes, points, strict=True)))
        points = np.array([refined[node] for node in nodes])
    points = _turned(points - points.mean(axis=0), np.array([node in sources for node in nodes]))
    points -= points.min(axis=0)
    spans = points.max(axis=0)
    height = min(width * spans[1] / spans[0], 1.5 * np.sqrt(len(nodes)), width)
    scales = [width / spans[0], height / spans[1] if spans[1] > 0.02 * spans[0] else 0]
    points = points * scales
    return dict(zip(nodes, _spread(points) if len(nodes) <= _MOST_REFINED_NODES else points, strict=True))


def _spread(points: Floats) -> Floats:
    """Pushes crowded nodes apart within the same frame, to make room for labels between them."""
    corner = points.max(axis=0)
    room = min(1.4, 0.75 * np.sqrt(corner.prod() / len(points)))
    for _ in range(30):
        apart = points[:, None] - points
        distances = np.linalg.norm(apart, axis=2, keepdims=True).clip(1e-9)
        points = (points + 0.2 * ((room - distances).clip(0) * apart / distances).sum(axis=1)).clip(0, corner)
    return points


def _turned(points: Floats, is_source: Mask) -> Floats:
    _, sizes, axes = np.linalg.svd(points, full_matrices=False)
    start = points[is_source].mean(axis=0) if is_source.any() else points[0]
    across = axes[0]
    # A round network has no long side, so the sources decide.
    if sizes[0] < 1.2 * sizes[1] and np.linalg.norm(start) > 1e-3:
        across = start / np.linalg.norm(start)
    across = -across if across @ start > 0 else across
    return points @ np.array([across, [-across[1], across[0]]]).T


def edge_curves(network: Network, positions: dict[str, Floats]) -> list[Floats]:
    """Points along each edge. Parallel edges fan out, an edge bends round a node in its way, and a loop is a circle."""
    pairs = [tuple(sorted((edge.tail, edge.head))) for edge in network.edges]
    totals, seen = Counter(pairs), Counter[tuple[str, ...]]()
    everywhere = np.array(list(positions.values()))
    curves = []
    for edge, pair in zip(network.edges, pairs, strict=True):
        start, end = positions[pair[0]], positions[pair[1]]
        if edge.tail == edge.head:
            angles, radius = 2 * np.pi * _STEPS, 0.24 + 0.14 * seen[pair]
            curve = start + radius * np.hstack([np.sin(angles), 1 - np.cos(angles)])
        else:
            bulge = (seen[pair] - (totals[pair] - 1) / 2) * min(0.45, 1.6 / totals[pair])
            curve = _arc(start, end, bulge)
            to_nearest_node = np.linalg.norm(curve[12:-12, None] - everywhere, axis=2).min()
            if totals[pair] == 1 and to_nearest_node < min(0.15, 0.1 * np.linalg.norm(end - start)):
                curve = _arc(start, end, 0.4)
        seen[pair] += 1
        curves.append(curve if edge.tail == pair[0] else curve[::-1])
    return curves


def _arc(start: Floats, end: Floats, bulge: float) -> Floats:
    along = end - start
    across = np.array([-along[1], along[0]]) / max(float(np.linalg.norm(along)), 1e-9)
    return start + _STEPS * along + 4 * _STEPS * (1 - _STEPS) * bulge * across
