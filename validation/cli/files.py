"""The commands that print or write files: models, examples and the schema."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import mpmodels
from mpmodels import examples as shipped
from mpmodels.core.errors import InputError, suggestion
from validation.cli.options import AsJson, DesignFile, InstanceName, InstanceOutput, Normalize


def export(
    instance: InstanceName,
    file: Annotated[Path, Argument(metavar="FILE", help=".lp, .mps, or a CP-SAT proto: .pb or .pbtxt.")],
    design: DesignFile = None,
    objective: Annotated[
        str | None, Option(metavar="NAME", help="Which objective of a front. Default: the first.")
    ] = None,
    as_json: AsJson = False,
    normalize: Normalize = False,
) -> None:
    """Write one model for another solver."""
    from mpmodels import kinds
    from mpmodels.core.limits import Limits
    from mpmodels.core.results import Result
    from mpmodels.core.wording import printable
    from mpmodels.io.output import sparing_inputs
    from validation.cli.terminal import reporting

    clock = Limits()
    with sparing_inputs([file]), reporting():
        problem = mpmodels.load(instance, normalize=normalize)
        model = mpmodels.export(problem, file, design=design, objective=objective)
    header = Result(command="export", method=file.suffix[1:], **kinds.of(problem).provenance(clock)).to_dict()
    print(json.dumps(header | {"file": str(file), "model": model}) if as_json else printable(f"Wrote {file}: {model}"))


def examples(
    name: Annotated[str | None, Argument(metavar="[NAME]")] = None,
    as_json: AsJson = False,
    output: InstanceOutput = None,
) -> None:
    """List the shipped examples, or print one."""
    from mpmodels.io.output import write_text

    if name is None:
        if output:
            raise InputError("name the example to write", place="--output")
        _list_examples(as_json)
    elif (path := shipped.find(name)) is None:
        raise InputError(f"there is no example {name!r}{suggestion(name, shipped.files())}")
    elif output is None:
        sys.stdout.write(path.read_text(encoding="utf-8"))
    elif path.suffix == ".csv":
        write_text(output, path.read_text(encoding="utf-8"))
    else:
        mpmodels.save(mpmodels.load(path), output)


def _list_examples(as_json: bool) -> None:
    from mpmodels.views.sheets import sheet
    from mpmodels.views.view import View
    from validation.cli.terminal import show

    records = []
    for name, path in shipped.files().items():
        data = json.loads(path.read_bytes()) if path.suffix == ".json" else {"kind": "claims"}
        records.append(
            {"name": name, "kind": data["kind"], "description": data.get("description", "A published table.")}
        )
    records.sort(key=lambda record: record["kind"])
    if as_json:
        print(json.dumps({"examples": records}, indent=1))
    else:
        show(
            View(
                "Give a name in place of a file, or print one: mpmodels examples NAME",
                [replace(sheet("Examples", records, ("description",)), is_summary=True)],
            )
        )


def schema(
    as_json: Annotated[bool, Option("--json", help="The schema is printed as JSON in any case.")] = False,
    output: Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Write it to this file.")] = None,
) -> None:
    """Print the JSON Schema of instance files."""
    from mpmodels.io.output import write_text
    from mpmodels.io.schema import json_schema

    text = json.dumps(json_schema(), indent=1) + "\n"
    if output:
        write_text(output, text)
    if as_json or not output:
        sys.stdout.write(text)
