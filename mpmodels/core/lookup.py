"""Looks up a whole array of ids at once. One at a time, reading designs would take longer than evaluating them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Ints

NOT_FOUND = np.iinfo(np.int64).min


class Lookup:
    """Small whole numbers index a table. Text walks a trie, every cell taking one character a step."""

    def __init__(self, indices: Mapping[str, int]) -> None:
        numbers = {int(name): index for name, index in indices.items() if re.fullmatch(r"0|[1-9][0-9]{0,5}", name)}
        self._of_number = np.full(max(numbers, default=0) + 3, NOT_FOUND)  # Shifted by one: both ends catch the rest.
        self._of_number[np.array(list(numbers), dtype=np.int64) + 1] = list(numbers.values())
        # Letter 0 is NumPy's padding, which leaves the state as it is; letter 1 is any that no id has.
        alphabet = sorted({ord(character) for name in indices for character in name} - {0})
        self._letters = np.ones(max(alphabet, default=0) + 2, dtype=np.int32)
        self._letters[[0, *alphabet]] = [0, *range(2, len(alphabet) + 2)]
        prefixes = sorted({name[:length] for name in indices for length in range(len(name) + 1)} | {""})
        states = {prefix: state for state, prefix in enumerate(prefixes)}
        self._steps = np.full((len(prefixes) + 1, len(alphabet) + 2), len(prefixes), dtype=np.int32)  # A dead end.
        for prefix in prefixes[1:]:
            self._steps[states[prefix[:-1]], self._letters[ord(prefix[-1])]] = states[prefix]
        self._steps[:, 0] = np.arange(len(self._steps))
        self._of_state = np.array([*(indices.get(prefix, NOT_FOUND) for prefix in prefixes), NOT_FOUND])

    def find(self, ids: NDArray[Any]) -> Ints:
        """Each id's index, or NOT_FOUND. `ids` holds integers or text."""
        if ids.dtype.kind != "U":
            return self._of_number.take(ids.astype(np.int64) + 1, mode="clip")
        characters = np.ascontiguousarray(ids).view(np.uint32).reshape(*ids.shape, -1)
        states = np.zeros(ids.shape, dtype=np.int32)
        for position in range(characters.shape[-1]):
            letters = self._letters.take(characters[..., position], mode="clip")
            states = self._steps.take(states * self._steps.shape[1] + letters)
        return self._of_state.take(states)
