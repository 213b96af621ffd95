"""Fixed ways to hand a design to a program and take its results: JSON files, and Dakota's files."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from distmoea.model.constraints import EqualTo
from distmoea.model.definition import Definition
from distmoea.model.errors import EvaluationError, InputError, suggest
from distmoea.model.variables import Choice, Real, Variable
from distmoea.simulators.documents import as_text, documents
from distmoea.simulators.numbers import is_value
from distmoea.simulators.outputs import Reading, number_of, reading, source_in
from distmoea.simulators.source import Found


class Json:
    """An object of variables in, an object of outputs back."""

    parameters, results = "params.json", "results.json"
    # What the results must hold: the problem's outputs that are not read some other way.
    responses: tuple[str, ...] = ()

    def bind(self, definition: Definition, responses: list[str]) -> None:
        self.responses = tuple(responses)

    def render(self, x: Mapping[str, Any], id: int) -> str:
        return json.dumps(dict(x), indent=2) + "\n"

    def read(self, directory: Path) -> dict[str, Reading]:
        with reading(self.results):
            *_, results = documents(source_in(directory, self.results))
            if not isinstance(results, dict):
                raise EvaluationError(
                    f'expected an object such as {{"mass": 1.5}}, not {as_text(results):.60}'
                )
        readings = {name: Reading(value, self.results) for name, value in results.items()}
        for name in self.responses:
            with reading(self.results, f"output {name!r}: "):
                if name not in results:
                    raise EvaluationError(
                        f"no such key; {suggest(name, results).replace('expected one of', 'it has')}"
                    )
                text = as_text(results[name])
                readings[name] = Reading(number_of(Found(text, 0, f"{name}: {text}")), self.results)
        return readings


class Dakota:
    """The files of Dakota's fork interface, asking for function values only."""

    parameters, results = "params.in", "results.out"
    responses: tuple[str, ...] = ()

    def __init__(self, aprepro: bool) -> None:
        self._aprepro = aprepro
        self._groups: dict[str, int] = {}

    def bind(self, definition: Definition, responses: list[str]) -> None:
        for name, variable in definition.variables.items():
            if name.split() != [name]:
                raise InputError(f"variables.{name}: Dakota's files cannot hold a name with a space")
            if isinstance(variable, Choice) and any(re.search('["\r\n]', str(c)) for c in variable.choices):
                raise InputError(f"variables.{name}: Dakota's files cannot hold a quote or a line break")
        groups = {name: _group(variable) for name, variable in definition.variables.items()}
        self._groups = dict(sorted(groups.items(), key=lambda item: item[1]))
        equalities = [
            name
            for name in responses
            if isinstance(definition.constraints.get(name), EqualTo) and name not in definition.objectives
        ]
        self.responses = tuple(sorted(responses, key=equalities.__contains__))

    def arguments(self, step: list[str]) -> list[str]:
        """The two file names follow the arguments, unless these place them."""
        placed = [a.replace("{PARAMETERS}", self.parameters).replace("{RESULTS}", self.results) for a in step]
        return placed if placed != step else [*step, self.parameters, self.results]

    def environment(self, folder: Path, path: str) -> dict[str, str]:
        return {
            "DAKOTA_PARAMETERS_FILE": self.parameters,
            "DAKOTA_RESULTS_FILE": self.results,
            # Drivers count on finding their helpers in the work directory and beside the study.
            "PATH": os.pathsep.join([".", str(folder), path]),
        }

    def render(self, x: Mapping[str, Any], id: int) -> str:
        if not self._groups:
            raise InputError("Dakota's protocol needs the responses' names: give this Simulator to a Problem")
        continuous = [name for name, group in self._groups.items() if group == _CONTINUOUS]
        sections: list[tuple[str, str, list[tuple[str, object]]]] = [
            (
                "variables",
                "VARS",
                [(name, self._spell(x[name], group)) for name, group in self._groups.items()],
            ),
            (
                "functions",
                "FNS",
                [(f"ASV_{i}:{'_'.join(name.split())}", 1) for i, name in enumerate(self.responses, 1)],
            ),
            (
                "derivative_variables",
                "DER_VARS",
                [(f"DVV_{i}:{name}", i) for i, name in enumerate(continuous, 1)],
            ),
            ("analysis_components", "AN_COMPS", []),
        ]
        entries: list[tuple[str, object]] = []
        for standard, aprepro, items in sections:
            entries += [(f"DAKOTA_{aprepro}" if self._aprepro else standard, len(items)), *items]
        # Dakota counts evaluations from 1.
        for tag, number in (("eval_id", id + 1), ("metadata", 0)):
            entries.append((f"DAKOTA_{tag.upper()}" if self._aprepro else tag, number))
        layout = "{{ {0:<15} = {1:>22} }}" if self._aprepro else "{1:>23} {0}"
        return "".join(f"{' ' * 20}{layout.format(*entry)}\n" for entry in entries)

    def _spell(self, value: Any, group: int) -> str:
        if group == _STRING:
            return f'"{value}"' if self._aprepro else str(value)
        if group in (_RANGE, _INTEGER_SET):
            return str(int(value))
        # Dakota's 16 digits, and a 17th where the value needs it.
        return f"{value:.15e}" if float(f"{value:.15e}") == value else f"{value:.16e}"

    def read(self, directory: Path) -> dict[str, Reading]:
        with reading(self.results):
            values, labels = self._values(directory)
        # Labels count only when they are exactly the responses, whose order they then give.
        names = labels if sorted(labels) == sorted(self.responses) else self.responses
        readings = {}
        for name, found in zip(names, values, strict=True):
            with reading(self.results, f"output {name!r}: "):
                readings[name] = Reading(number_of(found), f"{self.results}, line {found.line}", found.quote)
        return readings

    def _values(self, directory: Path) -> tuple[list[Found], list[str]]:
        values: list[Found] = []
        labels, labelled = [], True
        for number, line in source_in(directory, self.results).lines():
            for word in line.split():
                if not values and word[:4].lower() == "fail":
                    raise EvaluationError(f"the driver reports a failure: {line.strip():.200}")
                if word.startswith("["):
                    raise EvaluationError(f"line {number} holds derivatives, but only values were asked for")
                if (
                    labelled
                    or is_value(word)
                    or (word not in self.responses and re.match(r"[+-]?\.?\d", word))
                ):
                    values.append(Found(word, number, line))
                    labelled = False
                else:
                    labels.append(word)
                    labelled = True
            if len(values) > len(self.responses) + 1000:
                break
        if len(values) != len(self.responses):
            for found in values:
                number_of(found)
            names = ", ".join(self.responses)
            raise EvaluationError(f"expected {len(self.responses)} values ({names}), not {len(values)}")
        return values, labels


_CONTINUOUS, _RANGE, _INTEGER_SET, _STRING, _REAL_SET = range(5)


def _group(variable: Variable) -> int:
    """Dakota lists design variables by kind, in this order."""
    if not isinstance(variable, Choice):
        return _CONTINUOUS if isinstance(variable, Real) else _RANGE
    if any(isinstance(choice, str) for choice in variable.choices):
        return _STRING
    return _INTEGER_SET if all(isinstance(choice, int) for choice in variable.choices) else _REAL_SET
