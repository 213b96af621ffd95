"""The tables of study.toml."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, StrictFloat, StrictInt, model_validator

from distmoea.model.constraints import AtLeast, AtMost, Between, Constraint, EqualTo
from distmoea.model.options import Options
from distmoea.model.settings import AnyCase, EvaluateOptions, Number, RunOptions
from distmoea.model.variables import Choice, Integer, Real, Variable
from distmoea.simulators.options import SimulatorOptions
from distmoea.study.schedulers import KubernetesOptions, SlurmOptions


class VariableOptions(Options):
    """A range, or a list of choices."""

    type: Annotated[Literal["real", "integer", "choice"], AnyCase] | None = None
    """By default real, or choice if there are choices."""
    low: Number | None = None
    """The least value. Equal to high, it fixes the variable."""
    high: Number | None = None
    """The greatest value."""
    log: bool = False
    """Search a real variable on a log scale."""
    choices: list[StrictBool | StrictInt | StrictFloat | str] | None = None
    """Strings, numbers or booleans."""

    def variable(self) -> Variable:
        if self.choices is not None or self.type == "choice":
            if (
                self.choices is None
                or self.model_fields_set - {"choices", "type"}
                or self.type not in (None, "choice")
            ):
                raise ValueError("give either choices, or low and high")
            return Choice(self.choices)
        if self.low is None or self.high is None:
            raise ValueError("needs low and high, or choices")
        if self.type != "integer":
            return Real(self.low, self.high, self.log)
        if self.log:
            raise ValueError("log is for real variables; list the integers as choices instead")
        return Integer(self.low, self.high)  # type: ignore[arg-type]

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.variable()
        return self


class ConstraintOptions(Options):
    """Limits on the output of this name or, with expr, on an expression of the variables."""

    min: Number | None = None
    """The least value allowed."""
    max: Number | None = None
    """The greatest value allowed."""
    equals: Number | None = None
    """The value wanted, within the tolerance."""
    tolerance: Number | None = None
    """How far from equals the value may be."""
    expr: str | None = None
    """An expression of variables, which is checked before any simulation is spent."""

    def constraint(self) -> Constraint:
        match self.min, self.max, self.equals, self.tolerance:
            case float(low), float(high), None, None:
                return Between(low, high, expr=self.expr)
            case float(low), None, None, None:
                return AtLeast(low, expr=self.expr)
            case None, float(high), None, None:
                return AtMost(high, expr=self.expr)
            case None, None, float(value), float(tolerance):
                return EqualTo(value, tolerance, expr=self.expr)
        raise ValueError("give min, max or both, or else equals with tolerance")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.constraint()
        return self


class RepairOptions(EvaluateOptions):
    repair: str | None = None
    """A "file.py:function" that takes a design and returns the one to evaluate instead."""


class PythonTable(RepairOptions):
    """Evaluation by Python code."""

    python: str
    """A function or class, as "file.py:name" or "package.module:name"."""
    arguments: dict[str, Any] = Field(default_factory=dict)
    """Keyword arguments for it."""


class CommandTable(RepairOptions, SimulatorOptions):
    """Evaluation by an external program."""


def _sense(value: object) -> object:
    word = str(value).strip().lower()
    return word[:3] if word[:3] in ("min", "max") and word[3:] in ("", "imise", "imize") else value


class StudyFile(Options):
    """A distmoea study."""

    variables: dict[str, VariableOptions]
    """What the optimiser may change."""
    objectives: dict[str, Annotated[Literal["min", "max"], BeforeValidator(_sense)]]
    """The outputs to minimise or maximise."""
    constraints: dict[str, ConstraintOptions] = Field(default_factory=dict)
    """What a design must meet."""
    evaluate: Annotated[dict[str, Any], BeforeValidator(lambda table: table, PythonTable | CommandTable)]
    """How a design is evaluated."""
    run: RunOptions = Field(default_factory=RunOptions)
    """What to run, on what, and for how long."""
    algorithm: dict[str, Any] = Field(default_factory=dict)
    """Options of the algorithm that [run] names."""
    slurm: SlurmOptions = Field(default_factory=SlurmOptions)
    """For `distmoea submit slurm`."""
    kubernetes: KubernetesOptions = Field(default_factory=KubernetesOptions)
    """For `distmoea submit kubernetes`."""


class _EitherTable(CommandTable, PythonTable):
    """Knows every key of [evaluate], to suggest the near one."""


def evaluate_kind(table: Mapping[str, Any]) -> type[PythonTable] | type[CommandTable]:
    keys = set(_EitherTable.known_keys(table))
    if ("python" in keys) == ("command" in keys):
        raise ValueError('give either python = "model.py:function" or command = ["program", …]')
    way, kind = ("python", PythonTable) if "python" in keys else ("command", CommandTable)
    for key in sorted(keys - {field.alias or name for name, field in kind.model_fields.items()}):
        raise ValueError(f"{key} does not go with {way}")
    return kind
