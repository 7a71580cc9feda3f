"""The study file, format 1: a header line, then one JSON record a line, each appended as its work ends."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, TypeAdapter, ValidationError

from mpmodels.core.answers import Design
from mpmodels.core.errors import InputError
from mpmodels.core.results import ResultRecord, SolveResult
from mpmodels.io.output import check_not_output, check_writable, writing

_HEADER = {"file": "mpmodels study", "format": 1}
# These releases could call a front optimal that lacked points. Their exact answers are computed again. Their runs stay,
# since a run is only a list of designs, which a study evaluates afresh.
_UNTRUSTED_VERSIONS = ("0.1.0",)


class RunKey(NamedTuple):
    """All that decides a run's result."""

    instance: str
    algorithm: str  # A shipped one's name, or a user's label and fingerprint.
    parameters: str  # Those that differ from their defaults, as JSON.
    seed: int
    evaluations: int
    time_limit: float | None


class InstanceRecord(ResultRecord):
    record: Literal["instance"] = "instance"
    instance: str
    instance_hash: str


class ExactRecord(ResultRecord):
    record: Literal["exact"] = "exact"
    instance: str
    time_limit: float | None
    result: SolveResult
    method: str = "auto"  # The one that was asked for.


class RunRecord(ResultRecord):
    """What a worker reports. Each entry of `history` is evaluations, seconds and the objectives' values."""

    record: Literal["run"] = "run"
    key: RunKey
    error: str | None = None
    evaluations: int = 0
    seconds: float = 0.0
    designs: list[Design] = []
    history: list[tuple[int, float, list[float]]] = []
    versions: dict[str, str] = {}
    traceback: str | None = None


StudyRecord = InstanceRecord | ExactRecord | RunRecord


class Store:
    """The records of a study, in memory and, given a path, on disk. A later record replaces an earlier one."""

    def __init__(self, path: str | os.PathLike[str] | None, instance_hashes: Mapping[str, str]) -> None:
        self.exact: dict[str, ExactRecord] = {}
        self.runs: dict[RunKey, RunRecord] = {}
        self._hashes: dict[str, str] = {}
        self._path = None if path is None else Path(path)
        length = 0 if self._path is None else self._read(self._path)
        for instance, instance_hash in instance_hashes.items():
            if self._hashes.get(instance, instance_hash) != instance_hash:
                cause = "the instance has changed since these runs were stored; restore it, or use another study file"
                raise InputError(cause, file=path, place=instance)
        self._append(b"" if length else _line(_HEADER), cut_at=length)
        for instance, instance_hash in instance_hashes.items():
            if instance not in self._hashes:
                self.add(InstanceRecord(instance=instance, instance_hash=instance_hash))

    def add(self, record: StudyRecord) -> None:
        self._append(record.model_dump_json().encode() + b"\n")
        self._remember(record)

    def _remember(self, record: StudyRecord) -> None:
        if isinstance(record, InstanceRecord):
            self._hashes[record.instance] = record.instance_hash
        elif isinstance(record, ExactRecord):
            if record.result.versions.get("mpmodels") not in _UNTRUSTED_VERSIONS:
                self.exact[record.instance] = record
        else:
            self.runs[record.key] = record

    def _read(self, path: Path) -> int:
        """Load the records and return their length in bytes. A last line that a kill cut short is not one of them."""
        check_not_output(path)
        check_writable(path)
        if not path.is_file():
            return 0
        reader: TypeAdapter[StudyRecord] = TypeAdapter(Annotated[StudyRecord, Field(discriminator="record")])
        with path.open("rb") as stream:
            header = stream.readline(1000)
            if not header.endswith(b"\n") and _line(_HEADER).startswith(header):
                return 0
            _check_header(header, path)
            length = len(header)
            for number, line in enumerate(stream, 2):
                if not line.endswith(b"\n"):
                    break
                try:
                    self._remember(reader.validate_json(line))
                except ValidationError:
                    cause = "this record is damaged; delete the line, and its work will be done again"
                    raise InputError(cause, file=path, place=f"line {number}") from None
                length += len(line)
        return length

    def _append(self, data: bytes, cut_at: int | None = None) -> None:
        if self._path is None:
            return
        with writing(self._path), self._path.open("ab") as stream:
            if cut_at is not None:
                stream.truncate(cut_at)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())


def _line(data: object) -> bytes:
    return json.dumps(data).encode() + b"\n"


def _check_header(line: bytes, path: Path) -> None:
    try:
        header = json.loads(line)
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict) or header.get("file") != _HEADER["file"] or not line.endswith(b"\n"):
        raise InputError("this is not a study file, and was left as it is; name a new one", file=path)
    if header.get("format") != _HEADER["format"]:
        raise InputError(f"this release reads format 1, found {header.get('format')}", file=path, place="format")
