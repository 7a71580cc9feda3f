"""The manual as a Sphinx site. The pages stay plain Markdown: the navigation and the API reference are added here."""

import importlib
import inspect
import typing
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

from pydantic import BaseModel
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

import mpmodels
from mpmodels.core.results import Result, ResultRecord

# A pattern stands for the pages that match it and are not named here, so a new page needs no entry.
NAVIGATION = {
    "Start": ["self", "tutorial", "notebooks/researcher", "notebooks/referee", "guarantees", "glossary"],
    "Kinds of problem": ["kinds/flow", "kinds/redundancy", "kinds/reliability-redundancy", "kinds/*"],
    "Guides": [
        "files",
        "constraints",
        "models",
        "reports",
        "heuristics",
        "studies",
        "reproduction",
        "long-proofs",
        "certificates",
    ],
    "Reference": ["commands", "api", "reference", "*", "benchmarks", "comparisons", "references"],
    "Inside": ["sweep", "boxes", "vectors", "architecture", "contributing"],
}
# These pages have those of the folder of the same name under them.
SECTIONS = ("certificates",)

PACKAGES = ("mpmodels", "heuristics", "validation")
# Problems and results have other methods too, which serve the solvers and are not promised.
PUBLIC_METHODS = {
    "Network": "from_networkx",
    "Problem": "replace, warnings",
    "Result": "refuted, to_dict, to_frame",
    "StudyResult": "to_latex",
    "Evaluator": "evaluate, random_designs, evaluations_left",
}

project, release = "mpmodels", mpmodels.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["site", "**/.ipynb_checkpoints"]
myst_heading_anchors = 4
smartquotes = False  # It would turn the two hyphens of a flag in a docstring into a dash.
nb_execution_mode = "off"  # The tests run the notebooks, and check the output that is stored in them.
default_role = "literal"  # Docstrings put names in single backticks.
autodoc_typehints = "none"  # Spelled out, the aliases for "any instance" and the like would fill the page.
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"mpmodels {release}"
html_static_path = ["static"]
html_css_files = ["style.css"]
html_show_copyright = html_copy_source = False


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _complete_page)


def _complete_page(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "index":
        added = _navigation(app.env.found_docs - {page})
    elif page in SECTIONS:
        added = [f"```{{toctree}}\n:hidden:\n:glob:\n\n{page}/*\n```"]
    elif page == "reference":
        added = _reference()
    else:
        return
    source[0] = "\n\n".join([source[0], *added])


def _navigation(pages: set[str]) -> Iterator[str]:
    unnamed = sorted(pages.difference(*NAVIGATION.values()))
    for caption, entries in NAVIGATION.items():
        lines = []
        for entry in entries:
            matching = [page for page in unnamed if PurePosixPath("/", page).match(f"/{entry}")]
            lines += matching if "*" in entry else [entry]
        yield "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", "", *lines, "```"])


def _reference() -> Iterator[str]:
    """Each package's `__all__`, and the results that its functions return."""
    public = {
        getattr(package, name): f"{package.__name__}.{name}"
        for package in map(importlib.import_module, PACKAGES)
        for name in package.__all__
    }
    functions = list(filter(inspect.isfunction, public))
    for package in PACKAGES:
        yield f"## Functions of {package}"
        yield from (_function(public[each], each) for each in functions if public[each].startswith(package))

    yield "## Problems and other classes"
    yield "The fields of a problem are the keys of [its file](files.md), which each kind's page explains."
    yield from (_class(path, cls) for cls, path in public.items() if inspect.isclass(cls) and not _is_record(cls))

    yield "## Results"
    yield "Every result has the fields of `Result`. [Result files](commands.md#result-files) explains them."
    returned = [inspect.signature(function).return_annotation for function in functions]
    for cls in dict.fromkeys(record for annotation in (Result, *returned) for record in _records_in(annotation)):
        yield _class(public.get(cls, f"{cls.__module__}.{cls.__name__}"), cls)


def _is_record(annotation: Any) -> bool:
    return inspect.isclass(annotation) and issubclass(annotation, ResultRecord)


def _records_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The classes of results in a type, and those in their fields."""
    for argument in typing.get_args(annotation):
        yield from _records_in(argument)
    if _is_record(annotation):
        yield annotation
        for field in annotation.model_fields.values():
            yield from _records_in(field.annotation)


def _function(path: str, function: Any) -> str:
    returned = inspect.signature(function).return_annotation
    linked = _is_record(returned) or returned is mpmodels.Problem
    returns = f"\n\n   :returns: :py:class:`~.{returned.__name__}`" if linked else ""
    return f"```{{eval-rst}}\n.. autofunction:: {path}{returns}\n```"


def _class(path: str, cls: type) -> str:
    lines = [f".. autoclass:: {path}()"]  # The fields go under the docstring, and not in a long signature.
    if methods := PUBLIC_METHODS.get(cls.__name__):
        lines.append(f"   :members: {methods}")
    if issubclass(cls, BaseModel):
        common = Result.model_fields if Result in cls.__mro__[1:] else ()
        lines += ["", "   :Fields: " + ", ".join(f"`{name}`" for name in cls.model_fields if name not in common)]
    return "\n".join(["```{eval-rst}", *lines, "```"])
