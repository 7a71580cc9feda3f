import numpy as np
import pytest

from heuristics.operators.assignment import cross_pairs, mutate_segments, place, splice
from mpmodels.kinds.encoding import Segment, nearest_distinct

PARTS = [Segment(0, 6, 10), Segment(6, 8, 5), Segment(8, 11, 3), Segment(11, 12, 2)]


@pytest.fixture
def random():
    return np.random.default_rng(1)


def random_row(random):
    return [
        gene
        for segment in PARTS
        for gene in random.permutation(segment.choices)[: segment.stop - segment.start].tolist()
    ]


def well_formed(row):
    return all(len(set(row[start:stop]) & set(range(choices))) == stop - start for start, stop, choices in PARTS)


def test_the_papers_crossover_example(random):
    first, second = [2, 5, 1, 3, 6, 4], [1, 3, 4, 2, 5, 6]
    assert splice(first, second, 4, random) == [2, 4, 1, 3, 5, 6]
    assert splice(second, first, 4, random) == [1, 3, 5, 2, 6, 4]
    assert splice([1, 4], [2, 3], 1, random) == [1, 3]
    assert splice([2, 3], [1, 4], 1, random) == [2, 4]


@pytest.mark.parametrize(
    ("segment", "position", "gene", "mutant"),
    [
        (Segment(0, 6, 10), 1, 3, [2, 3, 1, 4, 5, 6, 1, 3]),
        (Segment(0, 6, 10), 1, 7, [2, 7, 1, 3, 5, 6, 1, 3]),
        (Segment(6, 8, 7), 6, 6, [2, 4, 1, 3, 5, 6, 6, 3]),
    ],
)
def test_the_papers_mutation_examples(segment, position, gene, mutant):
    row = [2, 4, 1, 3, 5, 6, 1, 3]
    place(row, segment, position, gene)
    assert row == mutant


def test_crossover_repeats_no_gene_and_invents_none(random):
    parents = [random_row(random) for _ in range(1000)]
    children = cross_pairs(parents, PARTS, 1.0, random)
    assert all(map(well_formed, children))
    assert sum(child not in parents for child in children) > 900
    for index, child in enumerate(children):
        assert all(set(child[a:b]) <= {*parents[index][a:b], *parents[index ^ 1][a:b]} for a, b, _ in PARTS)


def test_without_crossover_children_are_copies(random):
    parents = [random_row(random), random_row(random)]
    children = cross_pairs(parents, PARTS, 0.0, random)
    assert children == parents
    assert children[0] is not parents[0]


def test_mutation_replaces_or_swaps_in_every_segment(random):
    for _ in range(300):
        row = random_row(random)
        mutant = row.copy()
        mutate_segments(mutant, PARTS, random)
        assert well_formed(mutant)
        assert all(np.not_equal(row[a:b], mutant[a:b]).sum() in (1, 2) for a, b, _ in PARTS)


def test_rounding_gives_a_taken_gene_the_nearest_free_one():
    assert nearest_distinct([2.2, 2.3, 1.9, -7, 99], 6) == [2, 3, 1, 0, 5]
