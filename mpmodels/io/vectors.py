"""Writes minimal vectors as CSV or JSON while they are found, so that millions need no more memory than a few."""

import csv
import io
import json
from typing import IO, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.answers import VectorStream
from mpmodels.core.numbers import shortest
from mpmodels.core.results import VectorsResult, vector_headings
from mpmodels.io.output import protect

Block = NDArray[np.integer[Any]]


class VectorSink(Protocol):
    def write(self, demand: str, block: Block) -> None: ...

    def close(self, result: VectorsResult) -> None: ...


class CsvVectors:
    """A column an element, after a `demand` column if there are several demands."""

    def __init__(self, file: IO[bytes], stream: VectorStream) -> None:
        self._file, self._text, self._with_demand = file, _LevelText(stream), stream.by_demand
        header = io.StringIO()
        headings = map(protect, vector_headings(stream.elements) if stream.by_demand else stream.elements)
        csv.writer(header, lineterminator="\n").writerow(headings)
        file.write(header.getvalue().encode())

    def write(self, demand: str, block: Block) -> None:
        self._file.write(self._text.rows(block, f"{demand}," if self._with_demand else "", "\n"))

    def close(self, result: VectorsResult) -> None:
        self._file.flush()


class JsonVectors:
    """The result's JSON object. `vectors` comes first, since the counts are known last."""

    def __init__(self, file: IO[bytes], stream: VectorStream) -> None:
        self._file, self._text, self._started = file, _LevelText(stream), False

    def write(self, demand: str, block: Block) -> None:
        text = self._text.rows(block, ",\n[", "]")
        self._file.write(text if self._started else b'{"vectors": [' + text[1:].tobytes())
        self._started = True

    def close(self, result: VectorsResult) -> None:
        rest = json.dumps(result.model_dump(mode="json", exclude={"vectors"}))[1:]
        self._file.write((b"" if self._started else b'{"vectors": [') + f"],\n{rest}\n".encode())
        self._file.flush()


class _LevelText:
    """Turns level indices into text a block at a time; Python's own formatting is a hundred times slower."""

    def __init__(self, stream: VectorStream) -> None:
        self._tokens = np.array([f"{shortest(level)}," for levels in stream.levels for level in levels], dtype="S")
        self._starts = np.cumsum([0, *map(len, stream.levels)])[:-1]
        self._digits = all(len(levels) <= 10 and levels == tuple(range(len(levels))) for levels in stream.levels)

    def rows(self, block: Block, opening: str, closing: str) -> memoryview:
        start, width = len(opening), self._tokens.itemsize
        text = np.empty((len(block), start + block.shape[1] * width), dtype=np.uint8)
        text[:, :start] = np.frombuffer(opening.encode(), dtype=np.uint8)
        if self._digits:  # Each level is its own index, so a digit and its comma come from one addition.
            tokens = np.add(block, ord("0") + (ord(",") << 8), dtype="<u2", casting="unsafe", order="C")
        else:
            tokens = np.ascontiguousarray(self._tokens[block + self._starts])
        text[:, start:] = tokens.view(np.uint8)
        last = text[:, -width:]
        last[last == ord(",")] = ord(closing)
        return (text.ravel() if width == 2 else text[text != 0]).data  # Zeros pad the shorter tokens.
