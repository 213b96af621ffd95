"""An algorithm as a choice of parts, and how options choose them."""

import inspect
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import Field, model_validator

from distmoea.algorithms.base import Algorithm, Evaluated, Search, Task
from distmoea.algorithms.doe import DOE
from distmoea.algorithms.parts import Part, Survival, Variation
from distmoea.algorithms.population import PopulationSearch
from distmoea.model.errors import InputError, suggest
from distmoea.model.options import validate
from distmoea.model.settings import RunOptions, Whole

_ROLES: dict[str, type[Part]] = {"variation": Variation, "survival": Survival, "doe": DOE}


class Evolution(Algorithm):
    """Breeds children from a population, and keeps the best of both.

    A part is given as an object, as its kind, or as a table of options with `kind` if that changes.
    A part's option may also stand by itself.
    """

    variation: Variation
    survival: Survival
    doe: DOE | None = None
    batch: Annotated[Whole, Field(ge=1)] | None = None
    """How many children a steady state breeds at a time. By default a tenth of the population."""

    def pool(self, members: Evaluated, children: Evaluated, task: Task) -> Evaluated:
        """Who competes for the places in a full population."""
        return members.join(children)

    def start(self, task: Task) -> Search:
        if task.population > (most := self.survival.max_population):
            raise InputError(
                f"population: {self.survival.kind} survival takes at most {most:,}, not {task.population:,}"
            )
        batch = min(self.batch or max(task.population // 10, 1), task.population)
        return PopulationSearch(task, self.variation, self.survival, self.doe, self.pool, batch)

    def describe(self) -> dict[str, Any]:
        described = super().describe()
        for role in _ROLES:
            if part := getattr(self, role):
                described[role] = {"kind": part.kind, **described[role]}
        return described

    @model_validator(mode="before")
    @classmethod
    def _build_parts(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        rest, known = dict(data), list(cls.model_fields)
        options = _take(rest, known)
        for role in _ROLES:
            default = cls.model_fields[role].default
            options[role] = part = _part(role, options.get(role, default), default)
            if part:
                known += type(part).model_fields
                if loose := _take(rest, type(part).model_fields):
                    options[role] = validate(type(part), dict(part) | loose)
        for key in rest:
            if key in RunOptions.model_fields:
                raise ValueError(f"{key} belongs in [run], or among the arguments of optimize")
            raise ValueError(f"{cls.name} has no option {key!r}; {suggest(str(key), known)}")
        return options


def _take(given: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Moves the entries with these names, in any letter case, out of `given`."""
    spelled, taken = {name.lower(): name for name in names}, {}
    for key in list(given):
        if name := spelled.get(str(key).lower()):
            if name in taken:
                raise ValueError(f"{name!r} is given twice")
            taken[name] = given.pop(key)
    return taken


def _part(role: str, given: Any, default: Any) -> Part | None:
    if role == "doe" and isinstance(given, bool):
        given = {} if given else None
    if role == "doe" and isinstance(given, str):
        given = {"model": given}
    if isinstance(given, str):
        given = {"kind": given}
    if isinstance(given, _ROLES[role]) or (role == "doe" and given is None):
        return given
    if not isinstance(given, Mapping):
        raise ValueError(f"{role}: expected a kind, a table or a {_ROLES[role].__name__}, not {given!r:.60}")
    options, kinds = dict(given), _kinds(_ROLES[role])
    kind = str(_take(options, ["kind"]).get("kind", default.kind if isinstance(default, Part) else role))
    if kind.lower() not in kinds:
        raise ValueError(f"{role}: unknown kind {kind!r}; {suggest(kind, kinds)}")
    chosen = kinds[kind.lower()]
    # An algorithm's own part keeps the paper's values for the options that are not given.
    usual = dict(default) if type(default) is chosen else {}
    return validate(chosen, usual | _take(options, chosen.model_fields) | options, role)


def _kinds(base: type[Part]) -> dict[str, type[Part]]:
    """The parts of one role that are defined so far, the user's included."""
    kinds = {} if inspect.isabstract(base) else {base.kind.lower(): base}
    for subclass in base.__subclasses__():
        kinds |= _kinds(subclass)
    return kinds
