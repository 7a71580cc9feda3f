"""The view of a problem. It follows the data's own shape, so a new kind needs nothing here."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from mpmodels.core.answers import Table
from mpmodels.core.lifetimes import Lifetime
from mpmodels.core.numbers import shortest
from mpmodels.core.schema import Problem
from mpmodels.io.plain import holds_records, is_records
from mpmodels.views.sheets import Sheet, sheet
from mpmodels.views.view import View

_LONGEST_SETTING = 40  # A longer one is left to the table of settings.


def problem_view(problem: Problem) -> View:
    """Its sizes and settings in a sentence, and a table for each list of records, the one with most cells first."""
    about = {"format", "kind", "name", "description", "normalized", "constraints"}
    tables: dict[str, Table] = {}
    data = problem.model_dump(by_alias=True, exclude_defaults=True, exclude=about)
    for key, definitions in data.pop("fault_tree", {}).items():
        tables[key] = [{"id": name, "definition": _text(each)} for name, each in definitions.items()]
    settings = _cells(data, tables, {})
    facts = [f"{name} {len(records):,}" for name, records in tables.items()]
    facts += [f"{name} {value}" for name, value in settings.items() if len(value) <= _LONGEST_SETTING]
    name = f" {problem.name!r}" if problem.name else ""
    sheets = [_sheet(title, records) for title, records in tables.items()]
    sheets.sort(key=lambda table: -sum(len(cell) for row in table.rows for cell in row))
    if problem.constraints:
        facts.append(f"constraints {len(problem.constraints):,}")
        sheets.append(
            Sheet("Constraints", [""], [[comparison.text] for comparison in problem.comparisons], prose=("",))
        )
    if settings:
        sheets.append(Sheet("Settings", ("key", "value"), list(settings.items()), prose=("value",)))
    return View(f"The {problem.kind} instance{name}: {'; '.join(facts)}.", sheets)


def _sheet(title: str, records: Table) -> Sheet:
    names = list(dict.fromkeys(name for record in records for name in record))
    keys = names.index("id") + 1 if "id" in names else 1
    mappings = tuple(name for name in names if any(record.get(name, "").startswith("{") for record in records))
    # An edge's ends follow its id. Distributions go last, where they can wrap.
    ordered = names[:keys] + sorted(names[keys:], key=lambda name: (name not in ("from", "to"), name in mappings))
    rows = ({name: record.get(name) for name in ordered} for record in records)
    return sheet(title.capitalize(), rows, mappings, keys)


def _cells(data: Mapping[str, Any], tables: dict[str, Table], owner: dict[str, str]) -> dict[str, str]:
    """The values of a mapping as text. Its lists of records go to `tables`, each record after its `owner`'s id."""
    cells: dict[str, str] = {}
    for key, value in data.items():
        if is_records(value) and all("id" in record for record in value):
            rows = tables.setdefault(key, [])
            for record in value:
                own = str(record["id"])
                rows.append(owner | {"id": own} | _cells(record, tables, {key.removesuffix("s"): own}))
        elif key == "lifetime" and isinstance(value, Mapping):
            cells[key] = Lifetime.model_validate(value).in_words
        elif holds_records(value):
            cells |= {f"{key}.{name}": text for name, text in _cells(value, tables, owner).items()}
        else:
            cells[key] = _text(value)
    return cells


def _text(value: Any) -> str:
    """As an instance file has it, with every digit."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        if len(value) == 2 and isinstance(value[0], Decimal) and value[0] == value[1]:  # An interval of one number.
            return _text(value[0])
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, Decimal):
        return min(shortest(value), str(value).lower(), key=len)
    return str(value).lower() if isinstance(value, bool) else str(value)
