import numpy as np
import pytest

from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import DiagramTooLarge
from mpmodels.diagrams.passes import conditionals, evaluate
from mpmodels.flow.sweep.compilation import compile_diagram


def outcomes(diagram, graph):
    """The terminal that each state reaches, one axis to an element."""
    axes = np.meshgrid(*(np.arange(len(levels)) for levels in graph.levels), indexing="ij")
    nodes = np.full(axes[0].shape, diagram.root)
    for layer, element in enumerate(diagram.elements):
        assert np.all((nodes < 2) | (diagram.starts[layer] <= nodes) & (nodes < diagram.starts[layer + 1]))
        nodes = diagram.children[nodes, axes[element]]
    return nodes


@pytest.mark.parametrize("connectivity", [False, True])
def test_the_diagram_is_reduced_and_decides_every_state(networks, connectivity):
    for seed in range(150):
        graph, _ = networks.awkward(seed, most_states=5000, connectivity=connectivity)
        diagram = compile_diagram(graph, Limits())
        assert sorted(diagram.elements) == list(range(len(graph.levels)))
        assert np.array_equal(outcomes(diagram, graph), networks.all_flows(graph) >= graph.demand), seed
        for layer in np.split(diagram.children, diagram.starts)[1:-1]:
            assert len(np.unique(layer, axis=0)) == len(layer)
            assert not np.any((layer == 0).all(axis=1) | (layer == 1).all(axis=1))


def test_a_batch_of_designs_agrees_with_brute_force(networks):
    generator = np.random.default_rng(0)
    for seed in range(20):
        graph, probabilities = networks.awkward(seed, most_states=500, most_nodes=5)
        designs = probabilities * generator.random((37, *probabilities.shape))
        designs /= designs.sum(axis=2, keepdims=True)
        works = networks.all_flows(graph) >= graph.demand
        masses = [networks.state_masses(graph, design) for design in designs]
        success, failure = evaluate(compile_diagram(graph, Limits()), designs)
        np.testing.assert_allclose(success, [mass[works].sum() for mass in masses], rtol=1e-12)
        np.testing.assert_allclose(failure, [mass[~works].sum() for mass in masses], rtol=1e-12)


def test_probabilities_of_the_wrong_shape_are_refused(networks):
    graph, probabilities = networks.grid(2, 2)
    with pytest.raises(ValueError, match="expected 2 dimensions"):
        conditionals(compile_diagram(graph, Limits()), probabilities[:, :2])


def test_too_many_nodes_leave_the_limits_running(networks):
    limits = Limits()
    with pytest.raises(DiagramTooLarge):
        compile_diagram(networks.grid(4, 4)[0], limits, max_nodes=100)
    assert not limits.reached()
