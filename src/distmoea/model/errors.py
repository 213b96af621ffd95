"""The errors that users meet."""

import difflib
import signal
from collections.abc import Iterable


class InputError(ValueError):
    """A study, argument or file is wrong. The message names the place and the cause."""


class RunError(RuntimeError):
    """The run cannot go on. Everything finished so far is in its run directory."""


class EvaluationError(Exception):
    """Fails one evaluation with this message as its reason, and no traceback."""


class EvaluationTimeout(EvaluationError):
    """The evaluation passed its time limit and was ended."""


class Interrupted(KeyboardInterrupt):
    """A signal stopped the run, after it was saved."""

    def __init__(self, number: int) -> None:
        super().__init__(f"stopped by {signal.Signals(number).name}")
        self.signal = number


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or the first few."""
    by_lower = {name.lower(): name for name in known}
    if near := difflib.get_close_matches(word.lower(), by_lower, n=1):
        return f"did you mean {by_lower[near[0]]!r}?"
    names = list(by_lower.values())
    return f"expected one of: {', '.join(names[:25]) or '(none)'}{', …' if len(names) > 25 else ''}"
