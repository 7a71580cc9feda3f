"""Makes pymoo's stock algorithms repeat.

pymoo hands its seeded generator from function to function. Where a call forgets it, as in the tournaments of NSGA-III
and U-NSGA-III and the exploration of pattern search, the decorator `pymoo.util.default_random_state` makes a new
generator from the operating system's entropy. Inside a run, we give it one that follows from the run's seed instead.
Outside a run, and on other threads, pymoo behaves as it always does.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import SimpleNamespace

import numpy as np

_spare: ContextVar[np.random.Generator | None] = ContextVar("spare generator", default=None)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Within this, the numbers that pymoo draws without a generator follow from `seed`."""
    token = _spare.set(np.random.default_rng([seed, 1]))  # A stream apart from the run's own.
    try:
        yield
    finally:
        _spare.reset(token)


def reach_pymoo() -> None:
    """Put our function where the decorator looks for NumPy's `default_rng`, the only use that its module has for it."""
    import pymoo.util

    pymoo.util.np = SimpleNamespace(random=SimpleNamespace(default_rng=_generator))


def _generator(seed: int | None = None) -> np.random.Generator:
    spare = _spare.get()
    return spare if seed is None and spare is not None else np.random.default_rng(seed)
