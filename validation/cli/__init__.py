"""The `mpmodels` command."""

import copy
import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

import mpmodels
from mpmodels.core.errors import InputError
from mpmodels.core.warnings import InputWarning
from mpmodels.core.wording import printable
from validation.cli import evaluating, files, generating, judging, showing, solving, status
from validation.cli.screen import OutputLost, prepare_output

app = typer.Typer(
    name="mpmodels",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Exit status: 0 done, 1 a claim refuted, 2 bad input, 3 stopped by a limit, 130 interrupted.",
)

for _command in (
    *(evaluating.evaluate, evaluating.vectors, solving.solve, solving.tabulate, solving.reduce),
    *(judging.verify, solving.check, judging.search, judging.study, judging.reproduce),
    *(showing.show, generating.generate, files.export, files.examples, generating.widen, files.schema),
):
    app.command(cls=generating.WithSizes if _command is generating.generate else None)(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"mpmodels {mpmodels.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Exact reliability and proven optimal design of multi-state systems.

    Try: mpmodels verify lines-20 table-9
    """


def main() -> None:
    try:
        _run()
    except SystemExit as stop:
        limits = sys.modules.get("mpmodels.core.limits")
        if limits and limits.work_left_running():  # Everything is written, and the user has asked not to wait.
            os._exit(int(stop.code or 0))
        raise


@contextmanager
def _printing_warnings() -> Iterator[None]:
    """Print each warning about the input once, on standard error, whatever Python's own filters say."""
    printed: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **keywords: Any) -> None:
        if not issubclass(category, InputWarning):
            show_other(message, category, *rest, **keywords)
        elif str(message) not in printed:
            printed.add(str(message))
            _complain("warning", message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield


def _complain(word: str, message: object) -> None:
    """Users' text cannot drive the terminal. Only the lines of an example, which are indented, stay lines."""
    print(f"{word}: " + "\n    ".join(map(printable, str(message).split("\n    "))), file=sys.stderr)


def _with_asked_command() -> typer.Typer:
    """The application without the commands that were not asked for, as typer would prepare the options of all."""
    asked = [each for each in app.registered_commands if each.callback and each.callback.__name__ in sys.argv[1:2]]
    narrowed = copy.copy(app)
    narrowed.registered_commands = asked or app.registered_commands
    return narrowed


def _run() -> None:
    prepare_output()
    try:
        try:
            with _printing_warnings():
                _with_asked_command()(prog_name="mpmodels")
        except SystemExit as stop:
            # typer exits with 1 after an EOFError or a broken pipe, and so may a library or the user's heuristic.
            if isinstance(stop, status.Verdict) or (isinstance(stop.code, int | None) and stop.code != status.REFUTED):
                raise
            raise RuntimeError(f"the command was ended from within, by exit({stop.code!r})") from stop
        finally:
            sys.stdout.flush()
    except OutputLost as error:
        if error.is_closed_pipe:
            sys.exit(status.CLOSED_PIPE)
        print(f"error: standard output cannot be written: {error}", file=sys.stderr)
        sys.exit(status.BAD_INPUT)
    except InputError as error:
        _complain("error", error)
        sys.exit(status.BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(status.INTERRUPTED)
    except MemoryError as error:
        print(f"error: out of memory: {error}", file=sys.stderr)
        sys.exit(status.STOPPED)
    except Exception:
        traceback.print_exc()
        print("This is a fault in mpmodels, not in your input. Please report it with the instance.", file=sys.stderr)
        sys.exit(status.OUR_FAULT)
