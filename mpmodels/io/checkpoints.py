"""The file in which a long proof keeps its open work. docs/long-proofs.md describes the format."""

import base64
import hashlib
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.errors import InputError
from mpmodels.core.results import versions
from mpmodels.core.warnings import warn
from mpmodels.io.output import check_not_output, check_writable, write_text
from mpmodels.kinds.protocol import DesignKind
from mpmodels.search.archive import Archive
from mpmodels.search.tree import Subtree

FORMAT = 1
_LEAST_SECONDS, _MOST_SECONDS = 0.5, 60.0  # Between two saves, which grow apart as the run goes on.
_SHARE_OF_TIME = 0.05  # The most that saving may take.
_PAUSES = (0.0, 0.05, 0.2)  # Seconds before each attempt at one save.


class CheckpointFile:
    """The best designs of one solve, and for each tree that it has begun, the subtrees still open.

    Every subtree that is gone was searched, or was excluded by one of the designs, so the two together resume the
    proof. The designs are evaluated afresh when they are read.
    """

    def __init__(self, path: Path, kind: DesignKind[Any], all_ties: bool) -> None:
        self._path, self._kind, self._all_ties = path, kind, all_ties
        self._designs: list[Any] = []
        self._trees: dict[str, list[Subtree]] = {}
        self._start = self._due = time.monotonic()
        self._has_warned = False
        check_not_output(path)
        check_writable(path)
        if path.is_file() and path.stat().st_size:
            self._take(_read(path))

    def restore(self, archive: Archive) -> None:
        kind = self._kind
        for design in self._designs:
            assessment = kind.assess(design)
            if assessment.reason is None:
                archive.offer(kind.encode(design), assessment.losses(kind.objectives))
            else:  # It may have pruned, so nothing that was closed can be trusted.
                self._trees = {}

    def open_subtrees(self, key: str) -> list[Subtree] | None:
        return self._trees.get(key)

    def save(self, archive: Archive, trees: Callable[[], dict[str, list[Subtree]]], *, now: bool) -> None:
        if (start := time.monotonic()) < self._due and not now:
            return
        self._trees |= trees()
        body = {
            "format": FORMAT,
            "file": "checkpoint",
            "version": versions()["mpmodels"],
            "instance_hash": self._kind.instance_hash,
            "all_ties": self._all_ties,
            "designs": [self._kind.decode(row) for row in archive.rows],
            "trees": {key: [_subtree_data(subtree) for subtree in each] for key, each in self._trees.items()},
        }
        self._write(json.dumps(body | {"digest": _digest(body)}) + "\n")
        end = time.monotonic()
        pause = min(max((end - self._start) / 10, _LEAST_SECONDS), _MOST_SECONDS)
        self._due = end + max(pause, (end - start) / _SHARE_OF_TIME)

    def _write(self, text: str) -> None:
        """Windows refuses to replace a file while a virus scanner or a backup reads it. That must not end the solve."""
        for pause in _PAUSES:
            time.sleep(pause)
            try:
                return write_text(self._path, text)
            except InputError as error:
                cause = error.cause
        if not self._has_warned:
            warn(f"{cause}. The solve goes on, and the file keeps its earlier work", file=self._path)
        self._has_warned = True
        return None

    def _take(self, data: dict[str, Any]) -> None:
        if data.get("instance_hash") != self._kind.instance_hash:
            cause = "this checkpoint is of another instance, or the instance has changed: name a new file"
            raise InputError(cause, file=self._path)
        if data.get("all_ties") != self._all_ties:
            cause = f"this checkpoint was begun {'without' if self._all_ties else 'with'} --all-ties: name a new file"
            raise InputError(cause, file=self._path)
        try:
            self._designs = [self._kind.read_design(design) for design in data["designs"]]
            if data["version"] == versions()["mpmodels"]:
                self._trees = {key: [_subtree(*subtree) for subtree in each] for key, each in data["trees"].items()}
            else:  # A proof does not rest on another release's pruning rules.
                warn(f"mpmodels {data['version']} wrote it, so the proof restarts from its designs", file=self._path)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"this checkpoint is damaged: {error}", file=self._path) from None


def _read(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from None
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict) or data.get("file") != "checkpoint":
        raise InputError("this is not a checkpoint, or it is damaged. It is left as it is: name a new file", file=path)
    if data.get("format") != FORMAT:
        raise InputError(f"this release reads checkpoints of format {FORMAT}, found {data.get('format')}", file=path)
    if data.pop("digest", None) != _digest(data):
        raise InputError("this checkpoint is damaged: its digest does not match. Name a new file", file=path)
    return data


def _digest(body: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(body).encode()).hexdigest()


def _subtree_data(subtree: Subtree) -> list[Any]:
    arrays = [[each.dtype.str, each.shape, base64.b64encode(each.tobytes()).decode()] for each in subtree.state]
    return [[repr(float(bound)) for bound in subtree.bounds], arrays]  # As text, since JSON has no infinity.


def _subtree(bounds: list[str], arrays: list[list[Any]]) -> Subtree:
    return Subtree(tuple(map(float, bounds)), tuple(_array(*each) for each in arrays))


def _array(type_name: str, shape: list[int], text: str) -> NDArray[Any]:
    if (dtype := np.dtype(type_name)).kind not in "biuf":
        raise ValueError(f"{type_name} is no type of number")
    return np.frombuffer(base64.b64decode(text), dtype).reshape(shape).astype(dtype.newbyteorder("="))
