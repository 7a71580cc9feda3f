"""The arguments and options that commands share."""

import inspect
import re
from collections.abc import Callable
from decimal import Context, Decimal, localcontext
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Annotated, Any

from typer import Argument, Option

from mpmodels.core.errors import InputError

InstanceName = Annotated[str, Argument(metavar="INSTANCE", help="An instance file, or the name of a shipped example.")]
DesignFile = Annotated[str | None, Option("--design", metavar="FILE", help="A design: a mapping, a list or a result.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object instead of tables.")]
Outputs = Annotated[
    list[Path] | None,
    Option("--output", "-o", metavar="FILE", help="Write .json, .csv or an .html report. May be repeated."),
]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop then, with the best answer and its bounds.")]
MemoryLimit = Annotated[
    str | None,
    Option(metavar="SIZE", help="For the whole process, such as 500MB or 4GB. Default: 3/4 of what is free."),
]
Workers = Annotated[int | None, Option(metavar="N", help="Threads or processes. Default: every core.")]
Normalize = Annotated[bool, Option("--normalize", help="Rescale probabilities that miss 1 by their printed rounding.")]
SolveMethod = Annotated[
    str, Option("--method", metavar="M", help="auto, enumeration, and by kind milp, cpsat or branch-and-bound.")
]
SolverName = Annotated[
    str | None,
    Option("--solver", metavar="NAME", help="Run milp through this Pyomo solver, such as cbc, glpk or gurobi."),
]
CertificateFile = Annotated[
    Path | None, Option("--certificate", metavar="FILE", help="Also write a proof that the check command confirms.")
]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same result.")]
InstanceOutput = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Write .json, .yaml or .toml.")]
AllRows = Annotated[bool, Option("--all-rows", help="Show every row and table. A terminal otherwise gets a screenful.")]

Command = Callable[..., None]

_RANGE = re.compile(r"(\d+(?:\.\d+)?)\.\.(\d+(?:\.\d+)?)(?::(\d+(?:\.\d+)?))?")
_MOST_VALUES = 10_000


def calling(function: str, **readers: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Make a command of a public function that takes an instance and limits. It is imported when the command runs.

    What is decorated only declares the command's help and its own options. These go to the function under their own
    names, each through its reader if it has one.
    """

    def command_for(declared: Command) -> Command:
        def command(
            instance: InstanceName,
            as_json: AsJson = False,
            output: Outputs = None,
            time_limit: TimeLimit = None,
            memory_limit: MemoryLimit = None,
            workers: Workers = None,
            normalize: Normalize = False,
            all_rows: AllRows = False,
            **own: Any,
        ) -> None:
            from validation.cli.running import load_input, run

            own |= {name: read(own[name]) for name, read in readers.items() if own[name] is not None}
            own |= {"time_limit": time_limit, "memory_limit": memory_limit, "workers": workers}
            problem = load_input(instance, normalize, output)
            run(partial(resolve_name(function), problem, **own), problem, as_json, output, all_rows)

        # typer makes the options from the signature.
        instance, *shared, _ = inspect.signature(command).parameters.values()
        parameters = [instance, *inspect.signature(declared).parameters.values(), *shared]
        command.__name__, command.__doc__ = declared.__name__, declared.__doc__
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        vars(command)["__signature__"] = inspect.Signature(parameters)
        return command

    return command_for


def settings(pairs: list[str] | None, flag: str) -> dict[str, str]:
    """From NAME=VALUE pairs."""
    found: dict[str, str] = {}
    for pair in pairs or ():
        name, _, value = (part.strip() for part in pair.partition("="))
        if not name or not value:
            raise InputError(f"expected NAME=VALUE, found {pair!r}", place=flag)
        if name in found:
            raise InputError(f"{name} is given twice", place=flag)
        found[name] = value
    return found


def grid(pairs: list[str] | None, flag: str) -> dict[str, list[str]]:
    """From NAME=A,B,C, where a value may be a range FIRST..LAST or FIRST..LAST:STEP."""
    return {
        name: [value for item in values.split(",") for value in _expanded(item.strip(), flag)]
        for name, values in settings(pairs, flag).items()
    }


def _expanded(item: str, flag: str) -> list[str]:
    if not (match := _RANGE.fullmatch(item)):
        return [item]
    first, last, step = (Decimal(number) for number in match.groups("1"))
    with localcontext(Context(prec=100)):
        if not step or not 0 <= (last - first) / step < _MOST_VALUES:
            raise InputError(f"the range {item} must rise, in at most {_MOST_VALUES:,} steps", place=flag)
        return [str(first + index * step) for index in range(int((last - first) / step) + 1)]
