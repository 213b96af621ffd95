"""Turns the files in an evaluation's directory into named numbers."""

import contextlib
import graphlib
import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from distmoea.model.errors import EvaluationError, InputError, suggest
from distmoea.model.expression import Expression
from distmoea.model.outcome import read_number
from distmoea.model.reference import Reference, user_traceback
from distmoea.simulators import documents, patterns, tables
from distmoea.simulators.numbers import looks_cut, parse_number
from distmoea.simulators.options import OutputOptions
from distmoea.simulators.source import Found, Source, ends_with

STDOUT, STDERR = "stdout.log", "stderr.log"


class Reading(NamedTuple):
    """An output's value, where it was read, and the line that held it."""

    value: Any
    place: str
    quote: str = ""


def matching(directory: Path, name: str) -> list[Path]:
    """The file of that name or, if there is none, those that it matches as a pattern."""
    if (directory / name).exists():
        return [directory / name]
    try:
        return sorted(directory.glob(name))
    except ValueError:
        return []


def source_in(directory: Path, name: str) -> Source:
    """The one file that `name` stands for."""
    paths = matching(directory, name)
    if len(paths) > 1:
        names = ", ".join(str(path.relative_to(directory)) for path in paths[:5])
        raise EvaluationError(f"{len(paths)} files match: {names}")
    if not paths:
        present = [str(path.relative_to(directory)) for path in itertools.islice(directory.rglob("*"), 1000)]
        hint = suggest(name, sorted(present)).replace("expected one of", "the directory holds")
        raise EvaluationError(f"no such file; {hint}")
    if not paths[0].is_file():
        raise EvaluationError("not a file")
    return Source(paths[0])


def describe(file: str | None) -> str:
    return {STDOUT: "standard output", STDERR: "standard error"}.get(name := file or STDOUT, name)


class _LineError(EvaluationError):
    def __init__(self, found: Found, cause: object) -> None:
        super().__init__(f"{cause}\n  {found.quote.strip():.200}")
        self.line = found.line


@contextlib.contextmanager
def reading(file: str | None, subject: str = "") -> Iterator[None]:
    """Adds the file, and the line if it is known, to whatever goes wrong."""
    try:
        yield
    except (EvaluationError, OSError) as error:
        line = f", line {error.line}" if isinstance(error, _LineError) and error.line else ""
        cause = error.strerror if isinstance(error, OSError) else error
        raise EvaluationError(f"{subject}{describe(file)}{line}: {cause}") from None


def number_of(found: Found, decimal: str | None = None) -> float:
    if found.fault:
        raise _LineError(found, found.fault)
    try:
        return parse_number(found.text, decimal)
    except EvaluationError as error:
        raise _LineError(found, error) from None


def _candidates(source: Source, how: OutputOptions) -> Iterator[Found]:
    if how.after is not None:
        if not (last := deque(patterns.marks(source, how.after), maxlen=1)):
            raise EvaluationError(f"no match for after = '{how.after}'")
        source = Source(source.path, last[0].line)
    if how.regex is not None:
        return _unless_cut(source, patterns.captures(source, how.regex, how.decimal))
    if how.column is not None:
        return _unless_cut(source, tables.column(source, how.column, how.decimal))
    if how.key is not None:
        return documents.keyed(source, how.key, how.reduce is not None)
    return (Found(line.strip(), number, line) for number, line in source.lines() if line.strip())


def _unless_cut(source: Source, candidates: Iterator[Found]) -> Iterator[Found]:
    """A solver that dies while writing may leave 1.25 of 1.250E+03. The values before it can show that."""
    recent = deque[Found](maxlen=8)
    for found in candidates:
        if recent:
            yield recent[-1]
        recent.append(found)
    if recent:
        *earlier, last = recent
        cut = looks_cut(last.text, [found.text for found in earlier]) and ends_with(source.path, last.text)
        yield last._replace(fault="the file ends in the middle of this number") if cut else last


def read_file(directory: Path, how: OutputOptions) -> Reading:
    """One output from its file. Raises EvaluationError with the cause."""
    source = source_in(directory, how.file or STDOUT)
    candidates, place = _candidates(source, how), describe(how.file)
    if not (first := next(candidates, None)):
        empty = how.regex is None or not source.path.stat().st_size
        raise EvaluationError("nothing is written there" if empty else f"no match for '{how.regex}'")
    candidates = itertools.chain([first], candidates)
    if how.reduce in ("sum", "mean"):
        counter = itertools.count()
        try:
            total = math.fsum(
                number_of(one, how.decimal) for one, _ in zip(candidates, counter, strict=False)
            )
        except OverflowError:
            raise EvaluationError("the sum is too large a number") from None
        count = next(counter)
        return Reading(
            total / count if how.reduce == "mean" else total,
            f"{place}, {how.reduce} of {count:,}",
            first.quote,
        )
    if how.reduce in ("min", "max", "absmax"):
        size: Callable[[float], float] = abs if how.reduce == "absmax" else float
        pairs = ((size(number_of(one, how.decimal)), one) for one in candidates)
        value, found = (min if how.reduce == "min" else max)(pairs, key=lambda pair: pair[0])
    else:
        found = first if how.reduce == "first" else deque(candidates, maxlen=1)[0]
        value = number_of(found, how.decimal)
    return Reading(value, f"{place}, line {found.line}" if found.line else place, found.quote)


class Outputs:
    def __init__(self, options: Mapping[str, OutputOptions], folder: Path) -> None:
        self.names = tuple(options)
        self.from_files = {
            name: how for name, how in options.items() if how.expr is None and how.python is None
        }
        self.expressions = {
            name: Expression(how.expr) for name, how in options.items() if how.expr is not None
        }
        self.references: dict[str, Reference] = {}
        self._functions: dict[str, Callable[[Path], Any]] = {}
        for name, how in options.items():
            if isinstance(how.python, str):
                try:
                    self._functions[name] = self.references.setdefault(
                        how.python, Reference(how.python, folder)
                    )
                except InputError as error:
                    raise InputError(f"outputs.{name}.python: {error}") from None
            elif how.python is not None:
                self._functions[name] = how.python
        needs = {name: expression.names for name, expression in self.expressions.items()}
        try:
            self._order = [name for name in graphlib.TopologicalSorter(needs).static_order() if name in needs]
        except graphlib.CycleError as error:
            raise InputError(f"outputs: {' → '.join(error.args[1])} depend on each other") from None

    def read(self, directory: Path, x: Mapping[str, Any], readings: dict[str, Reading]) -> list[str]:
        """Adds to `readings`, which holds what the protocol gave. Returns why any could not be read."""
        faults, returned = list[str](), dict[int, Any]()
        for name in (*self.from_files, *self._functions, *self._order):
            try:
                if name in self.from_files:
                    with reading(self.from_files[name].file, f"output {name!r}: "):
                        readings[name] = read_file(directory, self.from_files[name])
                elif name in self._functions:
                    readings[name] = self._call(name, directory, returned)
                elif not faults:
                    readings[name] = self._compute(
                        name, {**x, **{key: r.value for key, r in readings.items()}}
                    )
            except EvaluationError as error:
                faults.append(str(error))
        return faults

    def _call(self, name: str, directory: Path, returned: dict[int, Any]) -> Reading:
        function = self._functions[name]
        label = (
            function.text if isinstance(function, Reference) else getattr(function, "__name__", "a function")
        )
        # Several outputs may share a function that returns a dict, and that takes long.
        if id(function) not in returned:
            try:
                returned[id(function)] = function(directory)
            except EvaluationError as error:
                raise EvaluationError(f"output {name!r}: {label}: {error}") from None
            except (Exception, SystemExit) as error:
                cause = f"{type(error).__name__}: {error}\n{user_traceback(error)}"
                raise EvaluationError(f"output {name!r}: {label} raised {cause}") from None
        value = returned[id(function)]
        if isinstance(value, Mapping):
            if name not in value:
                raise EvaluationError(
                    f"output {name!r} is not among what {label} returned: {list(value)!r:.200}"
                )
            value = value[name]
        return Reading(read_number(name, value), label)

    def _compute(self, name: str, values: Mapping[str, Any]) -> Reading:
        expression = self.expressions[name]
        try:
            expression.require(values, "an output or a variable")
            return Reading(read_number(name, expression(values)), f"= {expression.text}")
        except InputError as error:
            raise EvaluationError(f"output {name!r}: {error}") from None
        except EvaluationError as error:
            used = ", ".join(f"{key} = {values[key]!r:.40}" for key in expression.names if key in values)
            raise EvaluationError(f"{error}: {expression.text}, with {used}") from None
