"""The part of a design programme that every kind shares: each place takes exactly one of its options."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.constraints import Term
from mpmodels.models.linear import LinearModel, Number


class Choices:
    """`binaries[place][option]` is 1 if the place takes the option. Both are numbered as in `options`.

    Where `allowed[place][option]` is false there is no binary. In the family "choice", the options are those that
    constraints name, and `place[option]` and `place.count` are defined. A kind that chooses among other things, such
    as the ways to fill a subsystem, names another family, and defines those terms with `total`.
    """

    def __init__(
        self, model: LinearModel, options: Mapping[str, Sequence[str]], allowed: Any = None, family: str = "choice"
    ) -> None:
        self.model, self.options = model, list(options.values())
        self.binaries: list[dict[int, int]] = []
        for index, (place, names) in enumerate(options.items()):
            kept = range(len(names)) if allowed is None else np.flatnonzero(allowed[index]).tolist()
            self.binaries.append(own := {option: model.binary((family, place, names[option])) for option in kept})
            model.add(dict.fromkeys(own.values(), 1), 1, 1, name=("one_option", place))
            if family == "choice":
                model.define(Term(place, attribute="count"), dict.fromkeys(own.values(), 1))
                for option, name in enumerate(names):
                    model.define(Term(place, name), {own[option]: 1} if option in own else {})

    def total(self, amounts: Any, places: Iterable[int] | None = None) -> dict[int, Number]:
        """The sum of `amounts[place][option]` over what the `places` take, by default all of them."""
        chosen = range(len(self.binaries)) if places is None else places
        return {binary: amounts[place][option] for place in chosen for option, binary in self.binaries[place].items()}

    def share(self, places: Iterable[int], stock: Mapping[str, int] | None = None) -> None:
        """These places draw on one stock of options, which has one of each unless `stock` says otherwise."""
        users = defaultdict(list)
        for place in places:
            for option, binary in self.binaries[place].items():
                users[self.options[place][option]].append(binary)
        for name, binaries in users.items():
            if len(binaries) > (most := 1 if stock is None else stock[name]):
                self.model.add(dict.fromkeys(binaries, 1), high=most, name=("stock", name))

    def chosen(self, values: Floats) -> Ints:
        """The option that each place takes in a solver's values."""
        return np.array([max(own, key=lambda option: values[own[option]]) for own in self.binaries], np.int64)

    def exclude(self, chosen: Iterable[int]) -> None:
        """Cut off one design."""
        binaries = [own.get(int(option)) for own, option in zip(self.binaries, chosen, strict=True)]
        if None not in binaries:
            self.model.add({b: 1 for b in binaries if b is not None}, high=len(binaries) - 1, name="excluded")

    def require_one(self, wanted: Any) -> None:
        """Cut off the designs in which no place takes an option with `wanted[place][option]`."""
        self.model.add({binary: int(is_wanted) for binary, is_wanted in self.total(wanted).items()}, 1, name="wanted")
