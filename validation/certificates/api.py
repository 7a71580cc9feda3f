"""Reads a certificate, hands it to the checker, and reports the answer."""

import json
import math
import time
from decimal import Decimal
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, Literal

from mpmodels import kinds
from mpmodels.core.answers import Table
from mpmodels.core.chance import TOLERANCE
from mpmodels.core.errors import InputError
from mpmodels.core.results import Result, Solution, design_row, with_warnings
from mpmodels.core.schema import Problem, instance_hash, validate
from mpmodels.io.instances import dumps
from mpmodels.io.text import read_bytes, reading
from validation.certificates.checker.common import Rejected, TooLarge, require, work_budget

FORMAT = 1
MOST_BYTES = 256 * 2**20


class CertificateCheck(Result):
    """Whether a certificate proves its claim. If it is `valid`, `solutions` are the optimum or the whole front of the
    instance with this `instance_hash`, and no solutions mean that no design is feasible. Otherwise `reason` says why
    not, and there are no solutions."""

    _views: ClassVar[str] = "validation.views.certificates"

    command: Literal["check"] = "check"
    valid: bool
    reason: str | None = None
    solutions: list[Solution]

    @property
    def refuted(self) -> bool:
        return not self.valid

    def _records(self) -> Table:
        return [design_row(solution.design, solution.values) for solution in self.solutions]


@with_warnings
def check(certificate: str | PathLike[str]) -> CertificateCheck:
    """Check a certificate, without any of the methods that found or proved its designs.

    A file that is no certificate, or is damaged or too large to check, raises InputError.

    Args:
        certificate: The path of a file that `solve` or `verify` wrote.
    """
    start, path = time.perf_counter(), Path(certificate)
    with reading(path):
        data = _read(path)
        checker = _checker(data["instance"].get("kind"))
    try:
        # Validation reads no other file, whatever paths the instance names.
        problem = validate(kinds.problem_class(data["instance"]["kind"]), data["instance"])
    except InputError as error:
        raise InputError(error.cause, file=path, location=("instance", *error.location)) from None
    solutions, reason = [], None
    try:
        with work_budget():
            solutions = _proven(checker, problem, data)
    except TooLarge as error:
        raise InputError(f"cannot be checked: {error}", file=path) from None
    except Rejected as error:
        reason = str(error)
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        reason = f"the proof does not have the form that the instance calls for ({type(error).__name__}: {error})"
    return CertificateCheck(
        kind=problem.kind,
        instance=problem.name,
        instance_hash=instance_hash(problem),
        method="certificate",
        seconds=time.perf_counter() - start,
        valid=reason is None,
        reason=reason,
        solutions=solutions,
    )


def _checker(kind: object) -> ModuleType:
    """The checker for the kind that a certificate names."""
    is_known = isinstance(kind, str) and kind in kinds.NAMES
    if is_known and (checker := kinds.optional_module(str(kind), "checker", ours="validation.certificates.checker")):
        return checker
    raise InputError(f"has no certificates: {kind!r}", place="instance.kind")


def _proven(checker: ModuleType, problem: Problem, data: dict[str, Any]) -> list[Solution]:
    """The designs with their values as the checker finds them, which the stated ones must match."""
    # The checker reads one spelling of an instance, the one that `save` writes and that certificates hold.
    instance = json.loads(dumps(problem), parse_float=Decimal)
    designs = [solution["design"] for solution in data["solutions"]]
    solutions = []
    for number, values in enumerate(checker.check(instance, designs, data["proof"])):
        for name, stated in data["solutions"][number]["values"].items():
            stated, true = float(stated), float(values[name])
            # A probability near 1 is judged on its complement, as far as a float has the digits for that.
            slack = TOLERANCE * (min(true, 1 - true) if 0.5 < true <= 1 else abs(true)) + 4 * math.ulp(true) + 1e-300
            require(abs(stated - true) <= slack, f"design {number + 1} has the {name} {true!r}, not {stated!r}")
        design = json.loads(json.dumps(designs[number], default=float))
        solutions.append(Solution(design=design, values={name: float(value) for name, value in values.items()}))
    return solutions


def _read(path: Path) -> dict[str, Any]:
    content = read_bytes(path, MOST_BYTES)
    try:
        data = json.loads(content, parse_float=_number, parse_constant=_number)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(f"is not a certificate, or is damaged: {error}") from None
    if not isinstance(data, dict) or data.get("file") != "certificate":
        raise InputError("is not a certificate: write one with solve --certificate")
    if data.get("format") != FORMAT:
        raise InputError(f"this release checks format {FORMAT}, found {data.get('format')}")
    for key, form in (("instance", dict), ("solutions", list), ("proof", dict)):
        if not isinstance(data.get(key), form):
            raise InputError("is missing or damaged", place=key)
    return data


def _number(text: str) -> Decimal:
    """Exact arithmetic on a number such as 1e999999999 would not end."""
    number = Decimal(text)
    if len(text) > 1000 or not number.is_finite() or abs(number.adjusted()) > 400:
        raise ValueError(f"the number {text[:30]} is out of range")
    return number
