"""Runs the examples of every page as a reader would: in order, in an empty folder.

docs/contributing.md says how each sort of block is treated. Commands run in this process, which spares each of them
the start of Python and the loading of kernels. Only a line that needs a shell gets one.
"""

import inspect
import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import heuristics
import mpmodels
import validation
from mpmodels import kinds
from mpmodels.api.generation import sizes_of
from validation.cli import app, main

ROOT = Path(__file__).parent.parent
PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
BLOCK = re.compile(r"(?:Here\sis\s`([\w.-]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs one line of an example, checks its exit status and its files, and gives what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))  # An --algorithm of the reader's own adds the folder to it.
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)

    def status_and_output(words, line):
        if words[0] not in ("mpmodels", "python") or {"|", ">", "&&"} & set(words):
            done = subprocess.run(line, shell=True, capture_output=True, text=True)
            return done.returncode, done.stdout, done.stderr
        monkeypatch.setattr(sys, "argv", words if words[0] == "mpmodels" else words[1:])
        capsys.readouterr()
        try:
            main() if words[0] == "mpmodels" else runpy.run_path(words[1], run_name="__main__")
        except SystemExit as stop:
            return stop.code or 0, *capsys.readouterr()
        return 0, *capsys.readouterr()

    def run_line(line, any_verdict=False):
        words = shlex.split(line, comments=True)
        if words[0] == "make":  # It would install the project, or run these tests.
            assert re.search(rf"^{words[1]}:", text_of("Makefile"), flags=re.MULTILINE), line
            return ""
        stated = re.search(r"#.*exit status (\d+)", line)
        expected = {int(stated[1])} if stated else {0, 1} if any_verdict else {0}
        if re.search(r"#.*\bminutes\b", line):
            words, expected = [*words, "--time-limit", "1"], {*expected, 3}
        status, out, err = status_and_output(words, line)
        assert status in expected, f"{line}\n{out[-500:]}{err}"
        assert all(Path(name).stat().st_size for name in re.findall(r"--output (\S+)", line))
        return out

    return run_line


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=name_of)
def test_the_examples_run(page, run):
    names = {}
    for file, language, text in BLOCK.findall(text_of(page)):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "yaml" and text.startswith("kind:"):
            Path("unnamed.yaml").write_text(text, encoding="utf-8")
            mpmodels.load("unnamed.yaml")
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            for line in filter(None, text.replace("\\\n", "").splitlines()):
                run(line)
        elif language == "console":
            for session in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                line, *shown = session.splitlines()
                printed = f" {' '.join(run(line, any_verdict=True).split())} "  # A page may wrap a long line.
                for row in shown:
                    assert row in ("", "...") or f" {' '.join(row.split())} " in printed, line


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", text_of(page), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), flags=re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def public_functions():
    members = [getattr(package, name) for package in (mpmodels, heuristics, validation) for name in package.__all__]
    methods = [mpmodels.Network.from_networkx, heuristics.Evaluator.evaluate, heuristics.Evaluator.random_designs]
    return [*filter(inspect.isfunction, members), *methods]


@pytest.mark.parametrize("function", public_functions(), ids=lambda function: function.__qualname__)
def test_a_public_function_documents_every_argument(function):
    """An argument is listed under "Args:", or the docstring of a short function names it in backticks."""
    documented = re.findall(r"^    \**(\w+): |`(\w+)`", inspect.getdoc(function), flags=re.MULTILINE)
    assert set(inspect.signature(function).parameters) - {"self"} - set(map("".join, documented)) == set()


@pytest.mark.parametrize("package", [mpmodels, heuristics, validation], ids=lambda package: package.__name__)
def test_the_python_page_names_everything_public(package):
    assert [name for name in package.__all__ if not re.search(rf"`[\w.]*\b{name}\b", text_of("docs/api.md"))] == []


def test_the_commands_page_names_every_command():
    commands = [command.callback.__name__ for command in app.registered_commands]
    assert [name for name in commands if f"| `{name}" not in text_of("docs/commands.md")] == []


@pytest.mark.parametrize("kind", kinds.NAMES)
def test_a_kind_is_on_the_first_page_and_its_own_page_names_its_sizes(kind):
    assert f"(kinds/{kind}.md)" in text_of("docs/index.md")
    page = text_of(f"docs/kinds/{kind}.md").replace("_", "-")
    assert [size for size in sizes_of(kind) if not re.search(rf"(`|--){size.replace('_', '-')}\b", page)] == []
