"""What a design and its detail tables say about each edge and node of a network."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mpmodels.core.answers import Design, Table
from mpmodels.core.wording import choice_parts, rough_text
from validation.reports.style import literal

# The detail tables that give one number an element: the column that names it, the number's column, and its meaning.
_WEIGHTS = {
    "importance": ("element", "birnbaum", "Birnbaum importance"),
    "currents": ("edge", "current", "delivery current"),
}


@dataclass
class Annotations:
    """By element name, which is an edge's id, or else a node's."""

    choices: dict[str, str] = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=dict)
    weight_name: str | None = None
    has_routes: bool = False
    removed: dict[str, int] = field(default_factory=dict)

    def labels(self, element: str, shown: str) -> list[str]:
        """The full label, then ever shorter ones."""
        lines = [literal(shown, 14) + (f": {literal(self.choices[element], 32)}" if element in self.choices else "")]
        if element in self.removed:
            lines.append(f"step {self.removed[element]}")
        if element in self.weights:
            lines.append(rough_text(self.weights[element]))
        return [*("\n".join(lines[:count]) for count in range(len(lines), 0, -1)), literal(shown, 7)]

    def node_element(self, node: str, edges: set[str]) -> str:
        """If any node shares its id with an edge, nodes go by "node:ID"."""
        prefixed = f"node:{node}"
        return prefixed if node in edges or prefixed in self.choices or prefixed in self.weights else node


def annotate(design: Design | None, details: Mapping[str, Table]) -> Annotations:
    found = Annotations()
    for position, choice in (design or {}).items():
        if isinstance(choice, list):
            found.has_routes = True
            for edge in choice:
                found.choices[edge] = f"{found.choices.get(edge, '')} {position}".strip()
        elif choice is not None:
            found.choices[position] = ", ".join(choice_parts(choice))
    for name, (key, column, meaning) in _WEIGHTS.items():
        if table := details.get(name):
            column = next(heading for heading in table[0] if heading.startswith(column))
            largest = max(abs(row[column]) for row in table)
            # What is left of an exact zero after rounding would print as 1e-17.
            found.weights = {r[key]: abs(r[column]) * (abs(r[column]) > 1e-13 * largest) for r in table}
            found.weight_name = meaning + (" at the low distributions" if column.endswith("_low") else "")
    return found
