"""Our Pyomo and CP-SAT models, for users to extend."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from mpmodels import kinds
from mpmodels.api.arguments import Instance, UsersModel, given_design
from mpmodels.core.answers import Design
from mpmodels.core.errors import InputError, suggestion
from mpmodels.io.instances import load
from mpmodels.kinds.extended import extended
from mpmodels.kinds.protocol import DesignKind, Kind
from mpmodels.models.extension import Extension, as_constraints
from mpmodels.models.linear import LinearModel

_SOLVERS = {"pyomo": "milp", "cpsat": "cpsat"}


class Variables(Mapping[Any, Any]):
    """One family of a model's variables by their ids, which may be given as numbers."""

    def __init__(self, family: str, model: LinearModel, public: Mapping[tuple[Any, ...], Any]) -> None:
        self._family, self._defined = family, {name[1:] for name in model.definitions if name[0] == family}
        self._variables = {n[1] if len(n) == 2 else n[1:]: each for n, each in public.items() if n[0] == family}
        self._spellings = {_spelled(key): key for key in self._variables}

    def __getitem__(self, key: Any) -> Any:
        if (text := _spelled(key)) in self._spellings:
            return self._variables[self._spellings[text]]
        if text in map(_spelled, self._defined):
            raise KeyError(f"{self._family}[{text}] is not a whole number, so CP-SAT cannot hold it: use pyomo")
        raise KeyError(f"this model has no {self._family}[{text}]{suggestion(text, self._spellings)}")

    def __iter__(self) -> Iterator[Any]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)

    def __repr__(self) -> str:
        return f"{self._family}: {list(self)}"


class Model(UsersModel):
    """A complete model of an instance, from `build_model`: every feasible design, or flow, is one of its solutions.

    Add variables and constraints to `native`, and pass this in place of the instance to `evaluate`, `minimal_vectors`,
    `solve`, `export` or `validation.verify`. What you add is honoured or refused, and `native` is left as you made it.

    Attributes:
        native: The Pyomo `ConcreteModel` or the CP-SAT `CpModel`.
        description: What the model minimises, and whether that is exact or a bound.
        choice: `choice[place, option]` is how many of that option the design has there.
        count: `count[place]` is the sum over the place's options.
        number: `number[part, name]` is a variable of a system's part, or a number of its chosen record.
        value: `value[name]` is a linear value, such as the cost.
        load: `load[element]` is the whole amount on an edge or a node.
        used: `used[element]` is 1 if that is above 0.
        flow: `flow[demand, path]` is the amount of a demand on the path with that index in `paths[demand]`.
        paths: Each demand's paths, as the ids of their edges.
    """

    def __init__(self, kind: Kind[Any], backend: str, design: Design | None) -> None:
        from mpmodels.models.export import scaled

        model = kind.export(design, None, _SOLVERS[backend])
        if not model.complete:
            cause = "this instance has no complete model, as one would be too large or could not be exact"
            raise InputError(f"{cause}. What export writes must not be extended: {model.description}")
        model = scaled(model, _SOLVERS[backend])
        public = model.publish()
        if backend == "pyomo":
            from mpmodels.models.pyomo_reading import UsersPyomoModel

            self._backend: Any = UsersPyomoModel(model, public)
        else:
            from mpmodels.models.cpsat_reading import UsersCpSatModel

            self._backend = UsersCpSatModel(model, public)
        self._plain, self._name, self._design = kind, backend, design
        self.description, self.paths = model.description, model.paths
        families = ("choice", "count", "number", "value", "load", "used", "flow")
        self.choice, self.count, self.number, self.value, self.load, self.used, self.flow = (
            Variables(family, model, self._backend.public) for family in families
        )

    @property
    def native(self) -> Any:
        return self._backend.native

    def __repr__(self) -> str:
        return f"<{self._name} model of {self._plain.problem.name or self._plain.problem.kind}: {self.description}>"

    def _kind(self) -> Kind[Any]:
        added: Extension = self._backend.additions()
        problem, digest = self._plain.problem, f"model {self._plain.instance_hash} {self._design} {added.digest}"
        if self._design is None:  # Linear rows become constraints of the instance, which the fast methods honour.
            texts, rows = as_constraints(added.rows, problem)
            problem, added = problem.replace(constraints=texts), replace(added, rows=tuple(rows))
        kind = type(self._plain)(problem)
        if added.rows or added.natives:
            if self._design is None and isinstance(kind, DesignKind):
                kind = extended(kind, added)
            elif kind.takes_extension:
                kind.extension = added
            else:
                raise InputError(f"what was added cannot be honoured in a {problem.kind} instance", place="model")
        kind.user_model, kind.model_design = self._name, self._design
        kind.instance_hash = hashlib.sha256(digest.encode()).hexdigest()
        return kind


def build_model(problem: Instance, backend: str = "pyomo", *, design: object = None) -> Model:
    """The instance as a Pyomo or CP-SAT model, to which you may add variables and constraints.

    Args:
        problem: A problem, or whatever `load` takes.
        backend: "pyomo" or "cpsat".
        design: Build the model of this design's flows, and not the model that chooses a design.
    """
    if backend not in _SOLVERS:
        raise InputError(f"unknown back end {backend!r}{suggestion(backend, _SOLVERS)}", place="backend")
    kind = kinds.of(load(problem))
    return Model(kind, backend, given_design(kind, design, required=False))


def _spelled(key: Any) -> str:
    return ", ".join(map(repr, map(str, key if isinstance(key, tuple) else (key,))))
