"""What `distmoea check` does: one design, evaluated in this process and shown step by step."""

import contextlib
import copy
import json
import shlex
import sys
import tempfile
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from distmoea.cli.output import say, show, table
from distmoea.driver.rules import Rules
from distmoea.model.arrays import Floats
from distmoea.model.constraints import Constraint
from distmoea.model.definition import Definition
from distmoea.model.errors import InputError, RunError, suggest
from distmoea.model.outcome import Outcome
from distmoea.model.problem import ArrayFunction, Problem
from distmoea.model.space import Space
from distmoea.model.text import decode
from distmoea.model.variables import Choice
from distmoea.simulators.attempt import Attempt
from distmoea.simulators.inspection import Inspection
from distmoea.simulators.simulator import Simulator
from distmoea.study.load import Study
from distmoea.workers.inline import inline_pool
from distmoea.workers.pool import Workload

_LINES = 40


def check(study: Study, settings: list[str], dry_run: bool, out: Path | None) -> None:
    problem, definition = study.problem, study.problem.definition
    X = _design(problem, settings)
    x = definition.space.values(X[0])
    _section("Design", table(["variable", "value"], [(name, _exact(value)) for name, value in x.items()]))
    inspection = Inspection(problem.function, dry_run) if isinstance(problem.function, Simulator) else None
    if dry_run and not inspection:
        say("The study is valid. Its Python code was not run.")
        return
    watched = copy.copy(definition)
    watched.space = space = _WatchedSpace(definition)
    with _folder(out) as root:
        workload = Workload(
            inspection or problem.function, watched, study.evaluate, study.run.seed or 0, root, study.folder
        )
        # What the user's code prints is a message, not this command's data.
        with contextlib.redirect_stdout(sys.stderr), inline_pool(workload) as pool:
            pool.submit(np.array([0]), X, 1)
            (outcome,) = pool.wait(1)
    attempt = inspection.attempt if inspection else None
    if attempt:
        _show_inputs(attempt)
    if not dry_run:
        _show_outputs(definition, X, outcome, attempt)
    if inspection and not inspection.plan.protocol:
        _warn_of_unused(definition, inspection.plan.used, "no template, argument or expression uses")
    elif not inspection and outcome.status == "ok" and not isinstance(problem.function, ArrayFunction):
        _warn_of_unused(definition, space.read, "for this design, the function did not read")
    if outcome.directory:
        say(f"The files are in {root / outcome.directory}")
    # A dry run has no outputs, so there only a fault in the inputs counts.
    if not (attempt and attempt.commands if dry_run else outcome.status == "ok"):
        raise RunError(f"the evaluation failed: {outcome.error}")
    for doubt in attempt.doubts() if attempt else ():
        say(f"Warning: {doubt}.")
    if not dry_run:
        say(f"The study works. This evaluation took {outcome.end - outcome.start:.3g} s.")


def _design(problem: Problem, settings: list[str]) -> Floats:
    """The middle of the space, or a design near it that meets the rules. `settings` then change it."""
    space, rng = problem.definition.space, np.random.default_rng(0)
    given = dict(_setting(space, text) for text in settings)
    rules, count = Rules(problem, rng), len(space.free)
    for U in (np.full((1, count), 0.5), rng.random((32, count))):
        if len(X := rules.meet(U)[0][:1]):
            X[0, list(given)] = list(given.values())
            return X
    raise InputError(rules.complaint())


def _setting(space: Space, text: str) -> tuple[int, float]:
    """The variable's position and the value's code."""
    name, sign, spelled = (part.strip() for part in text.partition("="))
    if not sign:
        raise InputError(f"--set: expected NAME=VALUE, not {text!r}")
    if name not in space.variables:
        raise InputError(f"--set: {name!r} is not a variable; {suggest(name, space.names)}")
    variable, value = space.variables[name], _as_value(spelled)
    if isinstance(variable, Choice) and spelled in variable.choices:
        value = spelled
    try:
        return space.names.index(name), space.code(name, value)
    except InputError as error:
        raise InputError(f"--set {error}") from None


def _as_value(text: str) -> object:
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text)


@contextlib.contextmanager
def _folder(out: Path | None) -> Iterator[Path]:
    """A new folder, which stays only if something is put in it."""
    try:
        if out:
            out.mkdir(parents=True, exist_ok=True)
        root = Path(tempfile.mkdtemp(prefix="distmoea-check-", dir=out)).absolute()
    except OSError as error:
        raise InputError(f"--out: {error.filename}: {error.strerror}") from None
    try:
        yield root
    finally:
        with contextlib.suppress(OSError):
            root.rmdir()


def _noting_all(name: str) -> Callable[..., Any]:
    def method(self: "_WatchedDesign", *arguments: Any) -> Any:
        self.read.update(dict.keys(self))
        return getattr(dict(dict.items(self)), name)(*arguments)

    return method


class _WatchedDesign(dict[str, Any]):
    """Notes which variables a function reads. Whatever takes them all at once counts as reading all."""

    read: set[str]

    def __getitem__(self, name: str) -> Any:
        self.read.add(name)
        return super().__getitem__(name)

    def get(self, name: str, default: Any = None, /) -> Any:
        self.read.add(name)
        return super().get(name, default)

    def pop(self, name: str, /, *default: Any) -> Any:
        self.read.add(name)
        return super().pop(name, *default)

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return dict, (self.copy(),)

    __iter__, items, values, copy = map(_noting_all, ("__iter__", "items", "values", "copy"))


class _WatchedSpace(Space):
    def __init__(self, definition: Definition) -> None:
        super().__init__(definition.variables)
        self.read: set[str] = set()

    def values(self, codes: Floats) -> dict[str, Any]:
        design = _WatchedDesign(super().values(codes))
        design.read = self.read
        return design


def _warn_of_unused(definition: Definition, used: set[str], how: str) -> None:
    ruled = {name for rule in definition.rules.values() for name in rule.names}
    for name in definition.variables:
        if name not in used:
            say(f"Warning: {how} the variable {name!r}{'; only a constraint does' * (name in ruled)}.")


def _section(title: str, body: str) -> None:
    show(f"{title}\n{textwrap.indent(body, '  ')}\n")
    sys.stdout.flush()  # Keeps its place among the messages when both go to one file.


def _exact(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _show_inputs(attempt: Attempt) -> None:
    plan = attempt.plan
    for name, data in attempt.written.items():
        template = plan.templates.get(name)
        lines = list(enumerate(decode(data).splitlines(), start=1))
        title, total = f"{name}, from {template.label}" if template else name, len(lines)
        if template and total > _LINES:
            unchanged = set(template.text.splitlines())
            lines = [(number, line) for number, line in lines if line not in unchanged]
            title += f": the {len(lines):,} of its {total:,} lines that the template fills in"
        body = [f"{number:>{len(str(total))}} | {line:.200}" for number, line in lines[:_LINES]]
        more = [f"… and {len(lines) - _LINES:,} more"] * (len(lines) > _LINES)
        _section(title, "\n".join(body + more))
    placed = [f"{name} (copied)" for name in plan.copies] + [f"{name} (linked)" for name in plan.links]
    if placed:
        _section("Other files", textwrap.fill(", ".join(placed), 110))
    endings = [f"    # {ending}" for ending in attempt.endings] + [""] * len(attempt.commands)
    stdin = f" < {shlex.quote(plan.options.stdin)}" if plan.options.stdin else ""
    steps = [
        f"{shlex.join(words)}{stdin}{ending}"
        for words, ending in zip(attempt.commands, endings, strict=False)
    ]
    if steps:
        _section(
            "Command", "\n".join([*(f"{k}={shlex.quote(v)}" for k, v in attempt.settings.items()), *steps])
        )


def _show_outputs(definition: Definition, X: Floats, outcome: Outcome, attempt: Attempt | None) -> None:
    readings = attempt.readings if attempt else {}
    values = {name: reading.value for name, reading in readings.items()}
    if outcome.Y is not None:
        values |= dict(zip(definition.outputs, outcome.Y[0].tolist(), strict=True))
        values |= {} if attempt else outcome.extras
    values |= dict(zip(definition.rules, definition.rule_values(X)[0].tolist(), strict=True))
    rows = []
    for name, value in values.items():
        roles = [f"{definition.objectives[name]}imise"] if name in definition.objectives else []
        if name in definition.constraints:
            roles.append(_verdict(definition.constraints[name], value))
        source = f"= {definition.rules[name].text:.100}" if name in definition.rules else ""
        if reading := readings.get(name):
            source = ": ".join(filter(None, [reading.place, " ".join(reading.quote.split())[:120]]))
        rows.append((name, f"{_exact(value):.60}", ", ".join(roles), source))
    if rows:
        _section("Outputs", table(["output", "value", "role", "from" * any(row[3] for row in rows)], rows))


def _verdict(constraint: Constraint, value: float) -> str:
    low, high = constraint.low, constraint.high
    limit = f"≤ {high:g}" if low == -np.inf else f"≥ {low:g}" if high == np.inf else f"{low:g} to {high:g}"
    return f"{limit} ({'met' if low <= value <= high else 'not met'})"
