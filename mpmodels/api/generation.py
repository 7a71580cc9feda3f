"""Seeded random instances."""

import inspect

import numpy as np

from mpmodels import kinds
from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.generation import refuse_oversized
from mpmodels.core.schema import Problem


def sizes_of(kind: str) -> dict[str, inspect.Parameter]:
    """The sizes that the generator of this `kind` takes: its arguments after the random generator."""
    return dict(list(inspect.signature(kinds.generator(kind)).parameters.items())[1:])


def generate(kind: str, *, seed: int = 1, **sizes: float | str) -> Problem:
    """A random instance of the `kind`, such as "flow". The same `seed` and `sizes` give the same instance.

    Each kind has sizes of its own, such as `nodes=10`, all with defaults. `mpmodels generate --help` lists them.
    """
    generator, known = kinds.generator(kind), sizes_of(kind)
    for name, size in {"seed": seed, **sizes}.items():
        if name != "seed" and name not in known:
            raise InputError(f"is no size of a {kind} instance{suggestion(name, known)}", place=name)
        is_word = isinstance(size, str) and name != "seed" and "str" in str(known[name].annotation)
        if not is_word and (isinstance(size, str) or not size >= 0):
            raise InputError(f"must be a number, and must not be negative, found {size}", place=name)
    refuse_oversized({name: size.default for name, size in known.items()} | sizes)
    settings = "".join(f" --{name.replace('_', '-')} {size}" for name, size in sizes.items())
    description = f"Made by: mpmodels generate {kind} --seed {seed}{settings}"
    return generator(np.random.default_rng(seed), **sizes).replace(name=f"{kind}-{seed}", description=description)
