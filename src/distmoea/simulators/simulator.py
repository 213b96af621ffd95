"""An external program as a problem's function."""

import logging
import os
import random
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from distmoea.model.context import CURRENT, Context, directory_name
from distmoea.model.definition import Definition
from distmoea.model.errors import EvaluationError, InputError
from distmoea.model.options import validate
from distmoea.simulators import files
from distmoea.simulators.attempt import Attempt
from distmoea.simulators.options import Keep, ProtocolName, SimulatorOptions
from distmoea.simulators.plan import Plan

_Path = str | os.PathLike[str]
_Files = Sequence[_Path] | Mapping[str, _Path]
_Marks = str | Mapping[str, str] | Sequence[str | Mapping[str, str]]


class Simulator:
    """Runs `command` in a new directory for each design, and reads `outputs` from what it wrote.

    The arguments are the keys of `[evaluate]` in study.toml. Paths are relative to `folder`, by default
    the working directory. An output may also be a function, which is given the directory.
    """

    enforces_timeout = True

    def __init__(
        self,
        command: Sequence[_Path | float] | Sequence[Sequence[_Path | float]],
        *,
        templates: Mapping[str, _Path] | None = None,
        copy: _Files | None = None,
        link: _Files | None = None,
        env: Mapping[str, _Path | float] | None = None,
        stdin: _Path | None = None,
        protocol: ProtocolName | None = None,
        outputs: Mapping[str, Mapping[str, Any] | Callable[[Path], Any]] | None = None,
        fail_on: _Marks | None = None,
        expect: _Marks | None = None,
        exit_codes: Sequence[int] | None = None,
        keep: Keep = "failures",
        scratch: _Path | None = None,
        folder: _Path = ".",
    ) -> None:
        keys = {field.alias or name for name, field in SimulatorOptions.model_fields.items()}
        given = {key: value for key, value in locals().items() if key in keys and value is not None}
        self._plan = Plan(validate(SimulatorOptions, given), Path(folder))

    @classmethod
    def from_options(cls, options: SimulatorOptions, folder: Path) -> Self:
        simulator = cls.__new__(cls)
        simulator._plan = Plan(options, folder)
        return simulator

    @property
    def keep(self) -> Keep:
        return self._plan.options.keep

    def bind_definition(self, definition: Definition) -> None:
        self._plan.bind(definition)

    def needed_files(self) -> list[Path]:
        return self._plan.needed_files()

    def relocate(self, move: Callable[[Path], Path]) -> None:
        self._plan.relocate(move)

    def setup(self) -> None:
        """Raises InputError if this machine lacks a program, a parser's imports or the scratch folder."""
        self._plan.check_machine()
        self._scratch()

    def __call__(self, x: Mapping[str, Any]) -> dict[str, Any]:
        if (context := CURRENT.get(None)) is None:
            return self._call_alone(x)
        scratch, kept = self._scratch(), False
        if scratch:
            prefix = f"distmoea-{directory_name(context.id, context.attempt)}-"
            directory = Path(tempfile.mkdtemp(prefix=prefix, dir=scratch))
        else:
            directory = context.directory.absolute()
        try:
            outputs = Attempt(self._plan, x, context, directory, temporary=bool(scratch)).run()
            kept = self.keep in ("all", "front")
            return outputs
        except EvaluationError:
            kept = self.keep != "none"
            raise
        finally:
            if kept and scratch:
                _move(directory, context)
            if scratch or not kept:
                files.remove(directory)

    def _call_alone(self, x: Mapping[str, Any]) -> dict[str, Any]:
        """Outside a run, as under ask and tell. Only a failure's directory is kept: its error names it."""
        directory = Path(tempfile.mkdtemp(prefix="distmoea-", dir=self._scratch()))
        context, kept = Context(0, 1, random.SystemRandom().getrandbits(32), directory), False
        try:
            return Attempt(self._plan, x, context, directory, temporary=True).run()
        except EvaluationError as error:
            kept = self.keep != "none"
            raise type(error)(f"{error}\nits files are in {directory}" if kept else str(error)) from None
        finally:
            if not kept:
                files.remove(directory)

    def _scratch(self) -> Path | None:
        if (text := self._plan.options.scratch) is None:
            return None
        text = os.path.expandvars(text)
        if text.startswith(("$TMPDIR", "${TMPDIR}")):
            text = os.path.join(tempfile.gettempdir(), text.partition("/")[2])
        if "$" in text:
            raise InputError(f"scratch: {text!r} uses a variable that is not set on {os.uname().nodename}")
        path = files.beside(self._plan.folder, text)
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"scratch: {path}: {error.strerror}") from None
        if not os.access(path, os.W_OK | os.X_OK):
            raise InputError(f"scratch: {path}: not writable")
        return path


def _move(directory: Path, context: Context) -> None:
    """A full disk must not cost the evaluation's result, or hide why it failed."""
    try:
        for path in directory.iterdir():
            if path.is_symlink() or path.is_file() or path.is_dir():
                shutil.move(path, context.directory / path.name)
    except OSError as error:
        logging.getLogger("distmoea").warning("cannot keep the files of evaluation %d: %s", context.id, error)
