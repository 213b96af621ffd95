"""One attempt at one design: fill the directory, run the commands, judge them and read the outputs."""

import itertools
import os
import textwrap
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from distmoea.model.context import Context
from distmoea.model.errors import EvaluationError, EvaluationTimeout, InputError
from distmoea.simulators import files, patterns, process, programs
from distmoea.simulators.options import MarkOptions
from distmoea.simulators.outputs import STDERR, STDOUT, Reading, describe, matching, reading
from distmoea.simulators.plan import ENVIRON, Plan
from distmoea.simulators.protocols import Dakota
from distmoea.simulators.source import Source, tail
from distmoea.simulators.templates import names_for

_LIBRARIES = ("OMP", "MKL", "OPENBLAS", "BLIS", "NUMEXPR", "NUMBA", "JULIA")
_THREADS = (*(f"{library}_NUM_THREADS" for library in _LIBRARIES), "VECLIB_MAXIMUM_THREADS")


class Attempt:
    """`written`, `settings`, `commands`, `endings` and `readings` tell how far it got.

    A `temporary` directory is removed if this process is killed.
    """

    def __init__(
        self, plan: Plan, x: Mapping[str, Any], context: Context, directory: Path, temporary: bool = False
    ) -> None:
        self.plan, self.context, self.directory, self._temporary = plan, context, directory, temporary
        self.x = {name: value.item() if isinstance(value, np.generic) else value for name, value in x.items()}
        self._cpus = max(1, int(context.cpus))
        self._names = names_for(
            self.x,
            id=context.id,
            attempt=context.attempt,
            seed=context.seed,
            cpus=self._cpus,
            directory=str(directory),
        )
        self.written: dict[str, bytes] = {}
        self.settings: dict[str, str] = {}
        self.commands: list[list[str]] = []
        self.endings: list[process.Ending] = []
        self.readings: dict[str, Reading] = {}
        self._start = time.monotonic()
        self._old_results: dict[Path, int] = {}

    def run(self) -> dict[str, Any]:
        self.prepare()
        try:
            self._execute()
            self._judge()
            self._read()
        except EvaluationError as error:
            raise type(error)("\n".join([str(error), *self._evidence(str(error))])) from None
        return {name: found.value for name, found in self.readings.items()}

    def prepare(self) -> None:
        """Everything short of running."""
        plan, directory = self.plan, self.directory
        try:
            for name, source in plan.copies.items():
                files.copy(source, directory / name)
            for name, source in plan.links.items():
                files.make_room(directory / name).symlink_to(source)
            self._clear_old_results()
            for name, template in plan.templates.items():
                self.written[name] = template.render_bytes(self._names)
            if plan.protocol:
                self.written[plan.protocol.parameters] = plan.protocol.render(
                    self.x, self.context.id
                ).encode()
            for name, data in self.written.items():
                files.make_room(directory / name).write_bytes(data)
                files.allow_use(directory / name)
        except OSError as error:
            raise EvaluationError(f"cannot prepare the directory: {error}") from None
        names = {**self._names, ENVIRON: dict(os.environ)}
        self.settings = {name: template.render(names) for name, template in plan.env.items()}
        steps = [[word.render(self._names) for word in step] for step in plan.steps]
        self.commands = (
            list(map(plan.protocol.arguments, steps)) if isinstance(plan.protocol, Dakota) else steps
        )

    def _clear_old_results(self) -> None:
        """Results that came along with a folder or a pattern go. Others must be written anew to count."""
        plan, directory = self.plan, self.directory
        copies = plan.options.copies
        named = {
            files.beside(plan.folder, s) for s in (copies.values() if isinstance(copies, dict) else copies)
        }
        for path in filter(
            Path.is_file, [path for name in plan.results for path in matching(directory, name)]
        ):
            name = str(path.relative_to(directory))
            # The solver may need a file that was copied by name, to update it.
            needed = plan.copies.get(name) in named and name not in (STDOUT, STDERR)
            if needed or not path.parent.resolve().is_relative_to(directory.resolve()):
                self._old_results[path] = path.stat().st_mtime_ns
            else:
                path.unlink()

    def _environment(self) -> dict[str, str]:
        threads = dict.fromkeys(_THREADS, str(self._cpus))
        environment = {"PATH": os.defpath, **os.environ, **threads, "PWD": str(self.directory)}
        environment |= self.settings
        if isinstance(self.plan.protocol, Dakota):
            environment |= self.plan.protocol.environment(self.plan.folder, environment["PATH"])
        return environment

    def _stdin(self, last: bool) -> Path | None:
        if (name := self.plan.options.stdin) is None:
            return None
        for path in (self.directory / name, files.beside(self.plan.folder, name)):
            if path.is_file():
                return path
        if last:
            raise EvaluationError(f"stdin: no file {name} in the directory or beside the study")
        return None

    def _execute(self) -> None:
        plan, limit, environment = self.plan, self.context.timeout, self._environment()
        accepted = plan.options.exit_codes or (range(256) if isinstance(plan.protocol, Dakota) else [0])
        for words in self.commands:
            if any("\0" in text for text in [*words, *environment.values()]):
                raise EvaluationError("an argument or an environment variable holds a null character")
            stdin = self._stdin(last=words is self.commands[-1])
            remaining = None if limit is None else limit - (time.monotonic() - self._start)
            try:
                arguments = programs.resolve(words, self.directory, plan.folder, environment["PATH"])
                scratch = self.directory if self._temporary else None
                ending = process.run(arguments, self.directory, environment, stdin, remaining, scratch)
            except InputError as error:
                raise EvaluationError(str(error)) from None
            except OSError as error:
                raise EvaluationError(f"cannot start {words[0]}: {error.strerror}") from None
            if ending.timed_out:
                raise EvaluationTimeout(f"{words[0]} was still running after {limit:g} s")
            self.endings.append(ending)
            if ending.status not in accepted:
                raise EvaluationError(f"{words[0]} ended with {ending}")

    def _search(self, mark: MarkOptions) -> str | None:
        """Where the mark first stands, and its line."""
        for name in [mark.file] if mark.file else [STDOUT, STDERR]:
            for path in filter(Path.is_file, matching(self.directory, name)):
                with reading(file := str(path.relative_to(self.directory))):
                    if found := next(patterns.marks(Source(path), mark.regex), None):
                        return f"{describe(file)}, line {found.line}: {found.quote.strip()}"
        return None

    def _judge(self) -> None:
        for path, time_copied in self._old_results.items():
            if path.is_file() and path.stat().st_mtime_ns == time_copied:
                name = path.relative_to(self.directory)
                raise EvaluationError(f"{name} is as it was copied in: the command did not write it")
        for mark in self.plan.options.fail_on:
            if found := self._search(mark):
                raise EvaluationError(f"'{mark.regex}' marks a failure, in {found}")
        for mark in self.plan.options.expect:
            if not self._search(mark):
                raise EvaluationError(f"expected '{mark.regex}' in {mark.file or 'standard output or error'}")

    def _read(self) -> None:
        protocol = self.plan.protocol
        # Where `outputs` gives all that the problem needs, the protocol may be there only for its parameters.
        if protocol and (
            protocol.responses or not self.plan.outputs.names or (self.directory / protocol.results).exists()
        ):
            self.readings.update(protocol.read(self.directory))
        if faults := self.plan.outputs.read(self.directory, self.x, self.readings):
            more = [f"and {len(faults) - 5} more outputs"] if len(faults) > 5 else []
            raise EvaluationError("\n".join(faults[:5] + more))

    def _evidence(self, reason: str) -> Iterator[str]:
        """What follows the reason in a failure's record."""
        if len(self.endings) == len(self.commands) and str(self.endings[-1]) not in reason:
            yield f"{self.commands[-1][0]} ended with {self.endings[-1]}"
        yield from self.doubts()
        for name in (STDERR, STDOUT):
            if text := tail(self.directory / name):
                yield f"end of {describe(name)}:\n{textwrap.indent(text, '  ')}"

    def doubts(self) -> Iterator[str]:
        """Likely mistakes in the command, which do not by themselves fail it."""
        for words, ending in itertools.zip_longest(self.commands, self.endings):
            if ending and ending.left:
                yield f"{words[0]} did not wait for {ending.left} of its processes, which were ended"
            known = programs.programs_in(words, self.plan.folder)
            for i, word in enumerate(words[1:], start=1):
                if word in ("<", ">", ">>", "|", "&&", "2>&1"):
                    yield f"{words[0]} was given {word!r} as an argument, since no shell is involved"
                elif (
                    i not in known
                    and os.path.isfile(self.plan.folder / word)
                    and not os.path.lexists(self.directory / word)
                ):
                    yield f"{word} is beside the study, but not in the directory; add it to copy or link"
