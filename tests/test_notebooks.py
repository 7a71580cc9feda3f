"""Runs the manual's notebooks in a real kernel, and holds the output that the site shows against the fresh one."""

import re
import runpy
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parent.parent
SCRIPT = runpy.run_path(str(ROOT / "docs/site/notebooks.py"))


def shown(notebook):
    """For each cell, what it prints and the forms in which it shows a value. Pixels and layout vary with libraries."""
    return [
        [output.get("text") or sorted(output.data) for output in cell.outputs if output.get("name") != "stderr"]
        for cell in notebook.cells
        if cell.cell_type == "code"
    ]


@pytest.mark.parametrize("path", SCRIPT["NOTEBOOKS"], ids=lambda path: path.stem)
def test_a_notebook_runs_and_its_stored_output_is_current(path):
    fresh = SCRIPT["executed"](path)
    assert shown(fresh) == shown(nbformat.read(path, as_version=4)), "run make notebooks"
    outputs = [output for cell in fresh.cells for output in cell.get("outputs", ())]
    assert {"image/png", "text/html"} <= {form for output in outputs for form in output.get("data", ())}


@pytest.mark.parametrize("path", SCRIPT["NOTEBOOKS"], ids=lambda path: path.stem)
def test_a_notebook_holds_no_warning_and_no_path_of_the_machine_that_ran_it(path):
    text = re.sub(r'"image/png": "[^"]*"', "", path.read_text(encoding="utf-8"))
    assert re.findall(r'"stderr"|[\s"\'(]/\w+/\S*|\b[A-Z]:\\\\', text) == []
