"""The course of every command: check the outputs, do the work, write and show its result, and exit."""

import shlex
import sys
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NoReturn

import mpmodels
from mpmodels.api.arguments import checked_ending
from mpmodels.core.limits import Limits
from mpmodels.core.results import Result
from mpmodels.core.schema import Problem
from mpmodels.core.wording import counted
from mpmodels.io.output import check_writable, sparing_inputs
from validation.cli import status
from validation.cli.terminal import reporting, show
from validation.result_files import ENDINGS, json_text, save_result


def run(
    work: Callable[[], Result],
    problem: Problem | None,
    as_json: bool,
    outputs: list[Path] | None,
    all_rows: bool,
    endings: Collection[str] = ENDINGS,
) -> NoReturn:
    check_outputs(outputs or [], endings)
    failure = None
    with Limits():  # Holds Ctrl-C back until the answer so far is written.
        with reporting():
            with sparing_inputs(outputs or ()):
                result = work()
            for path in outputs or ():
                try:
                    save_result(result, path, problem=problem, command=shlex.join(["mpmodels", *sys.argv[1:]]))
                except Exception as error:  # The disk filled, say. The result must still reach the screen.
                    failure = error
        if as_json:
            sys.stdout.write(json_text(result))
        else:
            show_result(result, all_rows)
    if failure:
        raise failure
    raise status.Verdict(exit_status(result))


def load_input(instance: str, normalize: bool, outputs: list[Path] | None) -> Problem:
    with sparing_inputs(outputs or ()):
        return mpmodels.load(instance, normalize=normalize)


def check_outputs(outputs: list[Path], endings: Collection[str]) -> None:
    for path in outputs:
        checked_ending(path, endings)
        check_writable(path)


def show_result(result: Result, all_rows: bool = False) -> None:
    from mpmodels.views.sheets import method_text

    shown = result._view()
    footer = [method_text(result), f"{result.seconds:.2f} s"]
    if result.normalized:
        footer.append("probabilities normalized")
    if result.warnings:
        footer.append(f"{counted(len(result.warnings), 'warning')} above")
    hidden = not all_rows and any(sheet.rows for sheet in shown.details)
    show(shown, ", ".join(footer) + "; --all-rows or a report has more" * hidden, all_rows=all_rows)


def exit_status(result: Result) -> int:
    if result.stop_reason == "interrupted":
        return status.INTERRUPTED
    if result.refuted:
        return status.REFUTED
    if getattr(result, "status", None) == "stopped":  # A study, by a limit or by the loss of its cluster.
        return status.STOPPED
    # A heuristic or an estimate has no proof to be stopped short of: a time limit is one of its normal ends.
    normal_end = (result.command == "search" or result.method == "monte-carlo") and result.stop_reason == "time-limit"
    return status.STOPPED if result.stop_reason and not normal_end else status.DONE
