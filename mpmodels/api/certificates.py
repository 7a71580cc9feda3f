"""Writes the certificate of a proven result. docs/certificates.md describes the format."""

import importlib.util
import json
from os import PathLike
from pathlib import Path
from typing import Any

from mpmodels import kinds
from mpmodels.core.errors import InputError, listed
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.results import SolveResult
from mpmodels.core.warnings import warn
from mpmodels.io.instances import dumps
from mpmodels.io.output import check_not_output, check_writable, write_text
from mpmodels.kinds.certification import Uncertifiable
from mpmodels.kinds.protocol import DesignKind, Kind

FORMAT = 1


def check_certifiable(kind: Kind[Any], path: str | PathLike[str]) -> None:
    """Before the work starts, raise InputError if the kind has no certificates or the file cannot be written."""
    able = [name for name, package in kinds.PACKAGES.items() if importlib.util.find_spec(f"{package}.certificate")]
    if kind.problem.kind not in able:
        cause = f"a {kind.problem.kind} instance has none; the kinds with certificates are {listed(able)}"
        raise InputError(cause, place="certificate")
    if kind.extension is not None:
        raise InputError(
            "can hold linear constraints, but no variables or other constraints of your own", place="certificate"
        )
    check_not_output(Path(path))
    check_writable(Path(path))
    if Path(path).is_file() and Path(path).stat().st_size:
        with open(path, "rb") as file:
            if b'"file": "certificate"' not in file.read(100):
                raise InputError("this is not a certificate, and would be replaced: name another file", file=path)


def write_certificate(kind: DesignKind[Any], result: SolveResult, path: str | PathLike[str], limits: Limits) -> bool:
    """Write the certificate and return True, or warn why there is none and leave a reason in `limits`.

    A design that the result missed is our own fault, and raises RuntimeError.
    """
    solutions, cause = result.solutions, "the proof did not finish"
    try:
        if result.status in ("optimal", "infeasible"):
            write_proof = kinds.member(kind.problem.kind, "certificate", "write_proof")
            proof = write_proof(kind, [solution.design for solution in solutions], limits)
            head = {"format": FORMAT, "file": "certificate", "version": result.versions["mpmodels"]}
            parts = {key: json.dumps(value) for key, value in head.items()}
            parts["instance"] = dumps(kind.problem).strip()  # As text, which keeps every digit.
            parts["solutions"] = json.dumps([solution.model_dump(mode="json") for solution in solutions])
            parts["proof"] = json.dumps(proof, separators=(",", ":"), allow_nan=False)
            write_text(Path(path), "{\n" + ",\n".join(f'"{key}": {text}' for key, text in parts.items()) + "\n}\n")
            return True
    except Stopped:
        cause = "a limit stopped the search that writes it"
    except Uncertifiable as error:
        cause = str(error)
    limits.stop(result.stop_reason or "memory-limit")
    warn(f"no certificate was written, as {cause}", file=path)
    return False
