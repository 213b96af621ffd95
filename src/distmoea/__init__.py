"""Distributed asynchronous multi-objective optimisation for expensive simulators."""

import importlib
from typing import TYPE_CHECKING

from distmoea.model.version import VERSION

if TYPE_CHECKING:
    from distmoea import algorithms, testproblems
    from distmoea.analysis import indicators
    from distmoea.analysis.result import Result
    from distmoea.api import Optimizer, load, optimize
    from distmoea.driver.optimizer import Candidate
    from distmoea.driver.progress import Progress
    from distmoea.model.constraints import AtLeast, AtMost, Between, EqualTo
    from distmoea.model.context import context
    from distmoea.model.designs import Designs
    from distmoea.model.errors import EvaluationError, InputError, Interrupted, RunError
    from distmoea.model.problem import Problem
    from distmoea.model.variables import Choice, Integer, Real
    from distmoea.simulators.simulator import Simulator

__all__ = [
    "AtLeast",
    "AtMost",
    "Between",
    "Candidate",
    "Choice",
    "Designs",
    "EqualTo",
    "EvaluationError",
    "InputError",
    "Integer",
    "Interrupted",
    "Optimizer",
    "Problem",
    "Progress",
    "Real",
    "Result",
    "RunError",
    "Simulator",
    "algorithms",
    "context",
    "indicators",
    "load",
    "optimize",
    "testproblems",
]
__version__ = VERSION

# Each name is imported on first use, so that workers and `--help` start quickly.
_MODULES = {"algorithms": "algorithms", "testproblems": "testproblems", "indicators": "analysis.indicators"}
_HOMES = {
    "analysis.result": ("Result",),
    "api": ("Optimizer", "load", "optimize"),
    "driver.optimizer": ("Candidate",),
    "driver.progress": ("Progress",),
    "model.constraints": ("AtLeast", "AtMost", "Between", "EqualTo"),
    "model.context": ("context",),
    "model.designs": ("Designs",),
    "model.errors": ("EvaluationError", "InputError", "Interrupted", "RunError"),
    "model.problem": ("Problem",),
    "model.variables": ("Choice", "Integer", "Real"),
    "simulators.simulator": ("Simulator",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return importlib.import_module(f"distmoea.{_MODULES[name]}")
        for home, names in _HOMES.items():
            if name in names:
                return globals().setdefault(name, getattr(importlib.import_module(f"distmoea.{home}"), name))
        raise AttributeError(f"module 'distmoea' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
