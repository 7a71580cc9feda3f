"""Operators on rows whose genes must differ within a segment: lines on edges, facilities on nodes.

They are those of the component-allocation paper, and keep every segment free of repeats.
"""

from collections.abc import Sequence

from numpy.random import Generator

from mpmodels.kinds.encoding import Segment


def below(count: int, random: Generator) -> int:
    """A uniform number from 0 to count - 1, at a third of the price of `Generator.integers`."""
    return int(random.random() * count)


def splice(head: list[int], tail: list[int], point: int, random: Generator) -> list[int]:
    """The genes of `head` before `point` and those of `tail` from there on.

    A gene of the head that the tail repeats gives way to a random one of those that the tail's
    parent has before the point. Enough of them are free: none is in the tail, and the head keeps
    only as many genes as it has positions without a repeat.
    """
    taken = set(tail[point:])
    child = head[:point]
    spare = [gene for gene in tail[:point] if gene not in child]
    for position, gene in enumerate(child):
        if gene in taken:
            child[position] = spare.pop(below(len(spare), random))
    return child + tail[point:]


def cross_pairs(
    parents: list[list[int]], segments: Sequence[Segment], rate: float, random: Generator
) -> list[list[int]]:
    """Two children of each two consecutive parents: at this rate by a single-point crossover of each segment."""
    children = []
    for first, second in zip(parents[0::2], parents[1::2], strict=True):
        one, other = first.copy(), second.copy()
        for start, stop, _ in segments if random.random() < rate else ():
            point = 1 + below(stop - start - 1, random)
            one[start:stop] = splice(first[start:stop], second[start:stop], point, random)
            other[start:stop] = splice(second[start:stop], first[start:stop], point, random)
        children += [one, other]
    return children


def place(row: list[int], segment: Segment, position: int, gene: int) -> None:
    """Put `gene` at `position`; if the segment holds it already, the two positions swap."""
    genes = row[segment.start : segment.stop]
    if gene in genes:
        row[segment.start + genes.index(gene)] = row[position]
    row[position] = gene


def mutate_gene(row: list[int], segment: Segment, position: int, random: Generator) -> None:
    """Give one position another of its segment's choices."""
    gene = (row[position] + 1 + below(segment.choices - 1, random)) % segment.choices
    place(row, segment, position, gene)


def mutate_segments(row: list[int], segments: Sequence[Segment], random: Generator) -> None:
    """Mutate one random position of each segment."""
    for segment in segments:
        mutate_gene(row, segment, segment.start + below(segment.stop - segment.start, random), random)
