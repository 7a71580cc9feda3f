"""Comparing a published figure with a computed one, to the digits that were printed."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from mpmodels.core.chance import NOISE
from mpmodels.core.errors import InputError
from mpmodels.core.wording import number_text
from mpmodels.io.numbers import Notation

ABSENT = object()  # Beside an entry that has no partner.
_SHOWN = 3  # Differences that the evidence spells out.


@dataclass(frozen=True)
class Difference:
    """`excess` is by how much the computed number is the greater, where both are numbers."""

    place: tuple[str, ...]
    text: str
    excess: float | None = None

    def __str__(self) -> str:
        return f"{' '.join(self.place)}: {self.text}" if self.place else self.text


@dataclass(frozen=True)
class Rule:
    """`compare` and `tolerance` as in a paper's file."""

    compare: str = "equal"
    tolerance: Decimal | None = None

    def differences(self, published: Any, computed: Any, place: tuple[str, ...] = ()) -> Iterator[Difference]:
        if isinstance(published, str) and _is_number(computed):
            with suppress(InputError):  # YAML leaves 1e-3, .95 and 99.7% as text.
                published = Notation().number(published)
        if isinstance(published, dict) and isinstance(computed, dict):
            for key, figure in published.items():
                yield from self.differences(figure, computed.get(key), (*place, key))
        elif isinstance(published, list) and isinstance(computed, list):
            if self.compare == "unordered":
                yield from self._unmatched(published, computed, place)
            elif len(published) != len(computed):
                yield Difference(place, f"published {len(published)} entries, computed {len(computed)}")
            else:
                for number, pair in enumerate(zip(published, computed, strict=True), 1):
                    yield from self.differences(*pair, (*place, f"entry {number}"))
        elif not self._agree(published, computed):
            excess = computed - float(published) if _is_number(published) and _is_number(computed) else None
            yield Difference(place, f"published {figure_text(published)}, computed {figure_text(computed)}", excess)

    def _agree(self, published: Any, computed: Any) -> bool:
        if not (_is_number(published) and _is_number(computed)):
            if _is_number(published) and isinstance(computed, str):  # Ids are text, however the file writes them.
                return str(published) == computed
            return type(published) is type(computed) and published == computed
        # A whole number is a count or an exact cost: half a unit would let 0.6 pass for 1.
        exponent = int(Decimal(published).as_tuple().exponent)
        rounding = float(f"5e{exponent - 1}") if exponent else 0
        allowed = float(rounding if self.tolerance is None else self.tolerance) + NOISE * abs(computed)
        excess = computed - float(published)
        return (excess <= allowed or self.compare == "at-least") and (-excess <= allowed or self.compare == "at-most")

    def paired(self, published: list[Any], computed: list[Any]) -> list[tuple[Any, Any]]:
        """Entries side by side: in their order or, where that does not count, each with one that it agrees with.

        One may agree with several to its printed digits, so that is a matching problem. ABSENT fills the gaps.
        """
        if self.compare != "unordered":
            return list(zip_longest(published, computed, fillvalue=ABSENT))
        import networkx as nx

        inner, graph = Rule("equal", self.tolerance), nx.Graph()
        graph.add_nodes_from(range(len(published) + len(computed)))
        for first, figure in enumerate(published):
            for second, value in enumerate(computed, len(published)):
                if next(inner.differences(figure, value), None) is None:
                    graph.add_edge(first, second)
        partners = nx.bipartite.maximum_matching(graph, top_nodes=range(len(published)))
        entries = [*published, *computed]
        pairs = [(figure, entries[partners[i]] if i in partners else ABSENT) for i, figure in enumerate(published)]
        return pairs + [(ABSENT, value) for i, value in enumerate(computed, len(published)) if i not in partners]

    def _unmatched(self, published: list[Any], computed: list[Any], place: tuple[str, ...]) -> Iterator[Difference]:
        pairs = self.paired(published, computed)
        for own, (side, entries) in enumerate([("published", published), ("computed", computed)]):
            if alone := [pair[own] for pair in pairs if pair[1 - own] is ABSENT]:
                yield Difference(place, f"{len(alone)} of {len(entries)} only {side}, such as {figure_text(alone[0])}")


def first_few(findings: list[Any], most: int = _SHOWN) -> str:
    """The first findings, and the number of the rest."""
    rest = [f"and {len(findings) - most} more"] if len(findings) > most else []
    return "; ".join([*map(str, findings[:most]), *rest])


def narrowed(computed: Any, published: Any) -> Any:
    """The computed figure without the keys of which the paper says nothing."""
    if isinstance(published, dict) and isinstance(computed, dict):
        return {key: narrowed(computed.get(key), figure) for key, figure in published.items()}
    return computed


def figure_text(figure: Any, most: int = 12) -> str:
    """A figure on one line, with at most `most` entries of each list or mapping."""
    if isinstance(figure, dict | list):
        pairs = list(figure.items()) if isinstance(figure, dict) else [(None, entry) for entry in figure]
        parts = [f"{'' if key is None else f'{key}: '}{figure_text(entry, most)}" for key, entry in pairs[:most]]
        text = ", ".join(parts + [f"... ({len(pairs)} in all)"] * (len(pairs) > most))
        return f"{{{text}}}" if isinstance(figure, dict) else f"[{text}]"
    if isinstance(figure, bool):
        return "yes" if figure else "no"
    return "nothing" if figure is None else number_text(figure) if isinstance(figure, float) else str(figure)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)
