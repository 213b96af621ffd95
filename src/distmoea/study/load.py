"""From a study file, its folder or a test problem's name to a problem and its settings."""

import contextlib
import dataclasses
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from distmoea import testproblems
from distmoea.algorithms import Algorithm, resolve
from distmoea.model.errors import InputError, suggest
from distmoea.model.limits import MAX_STUDY_BYTES
from distmoea.model.options import validate
from distmoea.model.problem import Problem
from distmoea.model.reference import Reference
from distmoea.model.settings import EvaluateOptions, RunOptions
from distmoea.model.text import read_text
from distmoea.study.schedulers import KubernetesOptions, SlurmOptions
from distmoea.study.schema import CommandTable, PythonTable, StudyFile, evaluate_kind

STUDY = "study.toml"
# What editors, keyboards and Windows paths do to a TOML file.
_HINTS = {
    "[“”‘’„]": "use straight quotes",
    r'"[^"]*\\': "put text that has \\ in single quotes",
    r"=\s*-?\d+,\d": "write a decimal point, not a comma",
    r"[=\[,]\s*-?(\.\d|\d+\.(?!\d))": "a decimal point needs a digit on each side",
    r"\b(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"[^\S \t\n]|[\u200b\ufeff]": "the line has an invisible character, such as a non-breaking space",
    r"^[^=\[#]+$": "start a title or a comment with #",
}


@dataclass(frozen=True)
class Study:
    """`path` is the study file, if there is one."""

    problem: Problem
    run: RunOptions = field(default_factory=RunOptions)
    evaluate: EvaluateOptions = field(default_factory=EvaluateOptions)
    name: str = ""
    path: Path | None = None
    slurm: SlurmOptions = field(default_factory=SlurmOptions)
    kubernetes: KubernetesOptions = field(default_factory=KubernetesOptions)

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path.cwd()

    @property
    def default_out(self) -> Path:
        return Path("runs", self.name)

    def with_run(self, **overrides: Any) -> "Study":
        """Naming the study's own algorithm keeps its options."""
        given = {key: getattr(self.run, key) for key in self.run.model_fields_set}
        if "algorithm" in overrides:
            own, other = given.get("algorithm"), resolve(overrides["algorithm"])
            same = (
                isinstance(overrides["algorithm"], str)
                and isinstance(own, Algorithm)
                and own.name == other.name
            )
            overrides["algorithm"] = own if same else other
        return dataclasses.replace(self, run=validate(RunOptions, given | overrides))


def load_study(target: str | Path) -> Study:
    path, name = Path(target), str(target).lower()
    file = path / STUDY if path.is_dir() else path
    if not file.exists() and name in testproblems.NAMES:
        return Study(testproblems.get(name), name=name)
    if not path.exists() and len(path.parts) == 1 and not path.suffix:
        raise InputError(f"{target}: no such study or test problem; {suggest(name, testproblems.NAMES)}")
    content = validate(StudyFile, _parsed(file), str(file))
    folder = file.absolute().parent.resolve()
    with _within(f"{file}: evaluate"):
        kind = evaluate_kind(content.evaluate)
    table: PythonTable | CommandTable = validate(kind, content.evaluate, f"{file}: evaluate")
    with _within(str(file)):
        problem = _problem(content, table, folder)
        run = _run_options(content, folder)
    evaluate = EvaluateOptions(**{key: getattr(table, key) for key in EvaluateOptions.model_fields})
    name = folder.name if file.name == STUDY else f"{folder.name}-{file.stem}"
    return Study(problem, run, evaluate, name, folder / file.name, content.slurm, content.kubernetes)


def _parsed(file: Path) -> dict[str, Any]:
    text = read_text(file, MAX_STUDY_BYTES)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{file}: nested too deeply") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1][:200] if place else text.rpartition("\n")[2][:200]
        hints = [f"; {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, line)]
        raise InputError(f"{file}: not valid TOML: {error}{''.join(hints[:1])}\n  {line}".rstrip()) from None


@contextlib.contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


def _problem(content: StudyFile, table: PythonTable | CommandTable, folder: Path) -> Problem:
    function: Any
    if isinstance(table, PythonTable):
        with _within("evaluate.python"):
            function = Reference(table.python, folder, table.arguments)
    else:
        from distmoea.simulators.simulator import Simulator

        function = Simulator.from_options(table, folder)
    with _within("evaluate.repair"):
        repair = Reference(table.repair, folder) if table.repair else None
    variables = {name: options.variable() for name, options in content.variables.items()}
    constraints = {name: options.constraint() for name, options in content.constraints.items()}
    return Problem(function, variables, content.objectives, constraints, repair=repair)


def _run_options(content: StudyFile, folder: Path) -> RunOptions:
    run, changes = content.run, dict[str, Any]()
    if content.algorithm or "algorithm" in run.model_fields_set:
        changes["algorithm"] = resolve(run.algorithm, content.algorithm)
    if run.warm_start is not None:
        names = run.warm_start if isinstance(run.warm_start, list) else [run.warm_start]
        if not all(isinstance(name, str) for name in names):
            raise InputError(
                f"run.warm_start: expected a path or a list of paths, not {run.warm_start!r:.80}"
            )
        paths = [folder / Path(name.replace("\\", "/")).expanduser() for name in names]
        changes["warm_start"] = paths[0] if len(paths) == 1 else paths
    return run.model_copy(update=changes)
