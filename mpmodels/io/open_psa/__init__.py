"""Fault trees in the Open-PSA model exchange format. What is not read is refused by its name."""

from pathlib import Path
from typing import Any

from mpmodels.core.errors import some
from mpmodels.core.warnings import warn
from mpmodels.io.open_psa.model import Model
from mpmodels.io.text import reading


def expand_fault_tree(data: dict[str, Any], folder: Path) -> None:
    """If an instance's `fault_tree` names a file, or several that make one model, put the tree in its place."""
    given = data.get("fault_tree")
    files = [given] if isinstance(given, str) else given
    if not (isinstance(files, list) and files and all(isinstance(file, str) for file in files)):
        return
    model = Model()
    for file in files:
        with reading(folder / file):
            model.read(folder / file)
    with reading(folder / files[0] if len(files) == 1 else None):
        data["fault_tree"] = model.tree()
    parts = data["parts"] if isinstance(data.get("parts"), list) else []
    if members := [part["id"] for part in parts if isinstance(part, dict) and str(part.get("id")) in model.members]:
        warn(f"only the independent failure of {some(members)} is replaced; the common causes stay", place="parts")
