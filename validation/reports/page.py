"""The HTML page: conclusion, pictures, tables, and what is needed to repeat the run."""

from os import PathLike
from pathlib import Path

import jinja2

from mpmodels.api.arguments import InstanceOrModel
from mpmodels.core.results import Result
from mpmodels.io.instances import dumps
from mpmodels.io.output import write_text
from mpmodels.views import html
from mpmodels.views.problems import problem_view
from mpmodels.views.sheets import method_text
from validation.reports.pictures import kind_behind, pictures
from validation.reports.style import image_address

_MOST_ROWS = 1000
_LONGEST_INSTANCE = 1_000_000  # Characters of an instance file that a page holds.


def write_report(
    result: Result, path: str | PathLike[str], given: InstanceOrModel | None = None, command: str | None = None
) -> None:
    """Write one page that needs no other file, no script and no network."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"image": image_address, "table": lambda sheet: html.table(sheet, _MOST_ROWS)}
    kind = kind_behind(result, given)
    problem = kind.problem if kind else None
    instance_file = "" if problem is None else dumps(problem)
    page = environment.get_template("report.html").render(
        result=result,
        view=result._view(),
        pictures=pictures(result, kind),
        description=problem and problem.description,
        constraints=problem.constraints if problem else (),
        method=method_text(result),
        command=command,
        instance=problem and problem_view(problem),
        instance_file=instance_file if len(instance_file) <= _LONGEST_INSTANCE else "",
    )
    # A command line can hold a file name that is not valid Unicode.
    write_text(Path(path), page.encode(errors="replace").decode())
