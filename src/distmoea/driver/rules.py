"""Meets the constraints on variables alone, before an evaluation is spent."""

from collections.abc import Mapping

import numpy as np

from distmoea.model.arrays import Floats, Ints
from distmoea.model.errors import InputError, RunError, suggest
from distmoea.model.problem import Problem
from distmoea.model.reference import user_traceback

_ROUNDS = 60
_BOLD_ROUNDS = 10
_RANDOM_MOVES = 12
# Floats in one block of finite differences.
_BLOCK = 2**22


class Rules:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._definition, self._repair, self._rng = problem.definition, problem.repair, rng
        self._space = space = problem.definition.space
        used = {name for rule in self._definition.rules.values() for name in rule.names}
        self._used = np.flatnonzero([space.names[i] in used for i in space.free])
        levels = space.levels[self._used]
        self._discrete = levels > 0
        self._unordered = space.unordered[self._used]
        self._steps = np.where(self._discrete, 1 / np.maximum(levels, 1), 1e-7)

    def meet(self, U: Floats, *, search: bool = True) -> tuple[Floats, Ints]:
        """Codes for those of the designs that could be made to meet the rules, and which rows they were."""
        definition, space = self._definition, self._space
        X = self._repaired(space.from_unit(U))
        if not definition.rules:
            return X, np.arange(len(X))
        broken = np.flatnonzero(definition.rule_violation(X) > 0)
        if search and len(broken) and len(self._used):
            blocks = -(-len(broken) * (len(self._used) + _RANDOM_MOVES) * X.shape[1] // _BLOCK)
            for rows in np.array_split(broken, min(blocks, len(broken))):
                X[rows] = self._repaired(space.from_unit(self._project(space.to_unit(X[rows]))))
        met = np.flatnonzero(definition.rule_violation(X) == 0)
        return X[met], met

    def _repaired(self, X: Floats) -> Floats:
        if self._repair is None:
            return X
        space = self._space
        for row, codes in enumerate(X):
            x = space.values(codes)
            try:
                changed = self._repair(x)
            except InputError:
                raise
            except Exception as error:
                raise RunError(f"repair failed on {x}:\n{user_traceback(error)}") from None
            try:
                if not isinstance(changed, Mapping):
                    raise InputError(f"expected a dict of variables, not {changed!r:.80}")
                for name in changed.keys() - space.variables.keys():
                    raise InputError(f"{name!r} is not a variable; {suggest(str(name), space.names)}")
                X[row] = space.codes({**x, **changed})
            except InputError as error:
                raise InputError(f"repair returned a wrong design: {error}") from None
        return X

    def _project(self, U: Floats) -> Floats:
        """Moves each design until it meets the rules, by Newton steps and, for rough rules, random ones."""
        rng, used = self._rng, self._used
        active = np.arange(len(U))
        for done in range(_ROUNDS):
            here, count = U[active], len(active)
            # Stepping past the boundary by a random amount keeps designs from piling up on it.
            lengths = np.column_stack(
                [rng.uniform(1.5, 2, count), np.tile([2, 1 + 1e-6, 4, 0.4], (count, 1))]
            )
            newton = lengths[:, :, None] * self._newton_step(here)[:, None, :]
            shape = (count, _RANDOM_MOVES, len(used))
            sizes = np.maximum(10 ** rng.uniform(-2.5, 0, (*shape[:2], 1)), self._steps * self._discrete)
            moved = rng.random(shape) < rng.uniform(0.5 / len(used), 1, (*shape[:2], 1)) ** 2 + 0.5 / len(
                used
            )
            random = rng.normal(size=shape) * np.where(self._unordered, 0.5, sizes) * moved
            moves = np.concatenate([newton, random, np.zeros((count, 1, len(used)))], axis=1)
            trials = np.repeat(here[:, None, :], moves.shape[1], axis=1)
            trials[:, :, used] = np.clip(trials[:, :, used] + moves, 0, 1)
            codes = self._space.from_unit(trials.reshape(-1, U.shape[1]))
            violation = self._definition.rule_violation(codes).reshape(count, -1)
            # At first that step is taken whenever it does little harm, though a shorter one may do better.
            bold = (
                (done < _BOLD_ROUNDS) & (violation[:, 0] < 1.5 * violation[:, -1]) & newton.any(axis=(1, 2))
            )
            chosen = np.arange(count), np.where(bold, 0, violation.argmin(axis=1))
            U[active] = trials[chosen]
            if not len(active := active[violation[chosen] > 0]):
                break
        return U

    def _newton_step(self, U: Floats) -> Floats:
        """The shortest move that would meet the broken rules if they were linear."""
        used, count = self._used, len(U)
        steps = np.where(U[:, used] > 0.5, -self._steps, self._steps)
        near = np.repeat(U[:, None, :], len(used) + 1, axis=1)
        near[:, np.arange(len(used)) + 1, used] += steps
        G = self._definition.rule_sides(self._space.from_unit(near.reshape(-1, U.shape[1])))
        G = G.reshape(count, len(used) + 1, -1)
        with np.errstate(all="ignore"):
            excess = np.where(np.isfinite(G[:, 0]), np.maximum(G[:, 0], 0), 0)
            slopes = (G[:, 1:] - G[:, :1]) / steps[:, :, None]
        slopes[~np.isfinite(slopes) | (excess == 0)[:, None, :] | self._unordered[:, None]] = 0
        # A variable on a bound cannot go further out.
        downhill = -(slopes * excess[:, None, :]).sum(axis=2)
        slopes[((U[:, used] <= 0) & (downhill < 0)) | ((U[:, used] >= 1) & (downhill > 0))] = 0
        scale = np.maximum(np.abs(slopes).max(axis=1), 1e-300)
        inverse = np.linalg.pinv((slopes / scale[:, None, :]).transpose(0, 2, 1), rcond=1e-6)
        with np.errstate(all="ignore"):
            step = -(inverse * np.minimum(excess / scale, 1e6)[:, None, :]).sum(axis=2)
        return np.asarray(step)

    def complaint(self) -> str:
        """Why no design was found."""
        definition, space = self._definition, self._space
        U = self._rng.random((32, len(space.free)))
        X = self._repaired(space.from_unit(self._project(U) if len(self._used) else U))
        values = definition.rule_values(X[[definition.rule_violation(X).argmin()]])[0]
        broken = [
            f"constraints.{name} ({definition.rules[name].text}) is {value:.6g}"
            for name, value in zip(definition.rules, values, strict=True)
            if not definition.constraints[name].low <= value <= definition.constraints[name].high
        ]
        return f"no design meets the constraints on variables. At the nearest found, {'; '.join(broken)}"
