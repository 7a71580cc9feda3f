"""The commands that make an instance. The size flags of `generate` are the arguments of the kinds' own generators."""

import inspect
import sys
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, CallbackParam, Context, Option
from typer.core import TyperCommand

import mpmodels
from validation.cli.options import InstanceName, InstanceOutput, Normalize, Seed

AlwaysJson = Annotated[bool, Option("--json", help="The instance is printed as JSON in any case.")]


def generate(
    context: Context,
    kind: Annotated[str, Argument(metavar="KIND", help="Any kind of instance, such as flow or redundancy.")],
    seed: Seed = 1,
    as_json: AlwaysJson = False,
    output: InstanceOutput = None,
) -> None:
    """Make a seeded random instance. Each size lists the kinds that have it, with their defaults."""
    _put_out(mpmodels.generate(kind, seed=seed, **context.meta.get("sizes", {})), as_json, output)


def widen(
    instance: InstanceName,
    by: Annotated[float, Option(metavar="P", help="The most that may move from a best level to a worst.")] = 0.2,
    seed: Seed = 1,
    as_json: AlwaysJson = False,
    output: InstanceOutput = None,
    normalize: Normalize = False,
) -> None:
    """Widen an instance's probabilities into intervals."""
    from mpmodels.io.output import sparing_inputs

    with sparing_inputs([output] if output else []):
        problem = mpmodels.widen(mpmodels.load(instance, normalize=normalize), by, seed=seed)
    _put_out(problem, as_json, output)


def _put_out(problem: "mpmodels.Problem", as_json: bool, output: Path | None) -> None:
    from mpmodels.io.instances import dumps

    if output:
        mpmodels.save(problem, output)
    if as_json or not output:
        sys.stdout.write(dumps(problem, ".json"))


class WithSizes(TyperCommand):
    """Asks the kinds for their sizes only when its flags are needed, so that no other command imports them all."""

    _own: list[Any]

    @property
    def params(self) -> list[Any]:
        return self._with_sizes

    @params.setter
    def params(self, own: list[Any]) -> None:
        self._own = own

    @cached_property
    def _with_sizes(self) -> list[Any]:
        from mpmodels import kinds
        from mpmodels.api.generation import sizes_of

        owners: dict[str, dict[str, inspect.Parameter]] = {}
        for kind in kinds.NAMES:
            for name, size in sizes_of(kind).items():
                owners.setdefault(name, {})[kind] = size

        # typer makes options from a function's signature.
        def function() -> None: ...

        options = [_option(name, sizes) for name, sizes in owners.items()]
        function.__signature__ = inspect.Signature(options)  # type: ignore[attr-defined]
        function.__annotations__ = {option.name: option.annotation for option in options}
        application = typer.Typer(add_completion=False)
        application.command()(function)
        return [*self._own, *typer.main.get_command(application).params]


def _option(name: str, sizes: dict[str, inspect.Parameter]) -> inspect.Parameter:
    """The flag for the size `name`, from each kind's argument of that name."""
    types = " ".join(f"{size.annotation} {type(size.default)}" for size in sizes.values())
    holds, metavar = (str, "WORD") if "str" in types else (float, "X") if "float" in types else (int, "N")
    kinds = ", ".join(kind if size.default is None else f"{kind} ({size.default})" for kind, size in sizes.items())
    option = Option(metavar=metavar, help=kinds, show_default=False, expose_value=False, callback=_keep)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[holds | None, option]
    )


def _keep(context: Context, flag: CallbackParam, size: Any) -> None:
    if size is not None:
        context.meta.setdefault("sizes", {})[flag.name] = size
