import pytest

import mpmodels

NODES = [{"transport": 5}, {"transport": 7}]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"elements": [{"reach": {0: [0.1, 0.2], 1: [0.8, 0.9]}}]},
            r"elements\[0\].reach: sequencing takes no intervals",
        ),
        ({"elements": [{"reach": 1.5}]}, "a reach is a whole number of nodes, found 1.5"),
        ({"elements": [{"reach": 1}] * 3}, "elements: 3 elements do not fit on 2 nodes"),
        ({"nodes": [{"load": 1}]}, r"nodes\[0\].transport: is required"),
        ({"cost_limit": -1}, "cost_limit: must not be negative"),
    ],
)
def test_faults_are_named(changes, message):
    with pytest.raises(mpmodels.InputError, match=message):
        mpmodels.load({"kind": "sequencing", "nodes": NODES, "elements": [{"reach": 1}]} | changes)


def test_generation_is_seeded_and_has_the_sizes_asked_for():
    first, again, other = (mpmodels.generate("sequencing", seed=s, nodes=7, elements=5, reach=2) for s in (1, 1, 2))
    assert first == again != other
    assert (len(first.nodes), len(first.elements)) == (7, 5)
    assert max(element.reach.levels[-1] for element in first.elements) == 2
