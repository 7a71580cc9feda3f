"""Results as files: JSON that reads back whole, a CSV table, or an HTML report."""

import json
from os import PathLike
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, cast

from pydantic import ValidationError

from mpmodels.api.arguments import InstanceOrModel, checked_ending
from mpmodels.core.errors import InputError
from mpmodels.core.results import Result
from mpmodels.core.schema import FORMAT
from mpmodels.io.output import write_csv, write_text
from validation.arguments import check_result

if TYPE_CHECKING:
    from validation.studies.results import StudyResult

ENDINGS = (".json", ".csv", ".html")

_CLASSES = {
    "evaluate": "mpmodels.core.results.Evaluation",
    "vectors": "mpmodels.core.results.VectorsResult",
    "solve": "mpmodels.core.results.SolveResult",
    "tabulate": "mpmodels.api.tabulation.Tabulation",
    "reduce": "mpmodels.api.reduction.ReductionResult",
    "search": "heuristics.results.SearchResult",
    "verify": "validation.verification.results.Verification",
    "study": "validation.studies.results.StudyResult",
    "check": "validation.certificates.api.CertificateCheck",
    "reproduce": "validation.reproduction.results.Reproduction",
}


def json_text(result: Result) -> str:
    return json.dumps(result.to_dict(), indent=1, allow_nan=False) + "\n"


def save_result(
    result: Result, path: str | PathLike[str], *, problem: InstanceOrModel | None = None, command: str | None = None
) -> None:
    """Write `.json`, `.csv`, an `.html` report, or for a study `.tex`.

    Args:
        result: What any public function returned.
        path: The file to write. Its ending chooses the type.
        problem: The instance or `Model` that the result is about. With it, a report draws more and holds the data.
        command: The command line that repeats the result, for a report to show.
    """
    check_result(result)
    path = Path(path)
    ending = checked_ending(path, (*ENDINGS, ".tex") if result.command == "study" else ENDINGS)
    if ending == ".html":
        from validation.reports import write_report

        write_report(result, path, problem, command)
    elif ending == ".csv":
        records = result._records()
        columns = list(dict.fromkeys(key for record in records for key in record))
        write_csv(path, columns, ([record.get(key) for key in columns] for record in records))
    elif ending == ".tex":
        write_text(path, cast("StudyResult", result).to_latex())
    else:
        write_text(path, json_text(result))


def load_result(path: str | PathLike[str]) -> Result:
    """The result in a JSON file that this or any earlier release wrote.

    Args:
        path: A file from `save_result` or `--output`.
    """
    try:
        data = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not JSON: {error}", file=path) from None
    if not isinstance(data, dict) or str(data.get("command")) not in _CLASSES:
        raise InputError("is not a result of mpmodels", file=path)
    if data.get("format") != FORMAT:
        raise InputError(f"this release reads format {FORMAT}, found {data.get('format')}", file=path, place="format")
    try:
        return resolve_name(_CLASSES[data["command"]]).model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(fault["msg"], file=path, location=fault["loc"]) from None
