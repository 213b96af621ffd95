"""When the next designs may be drawn, and which outcomes the algorithm hears first."""

from distmoea.model.history import PENDING, History

# So that a large pool's first workers need not wait until designs are drawn for them all.
_MOST_AT_ONCE = 128


class Schedule:
    def __init__(self, history: History, name: str, window: int) -> None:
        self._history, self._name, self._window = history, name, window
        self._unbroken = 0

    def next_draw(self, wanted: int) -> tuple[int, int | None] | None:
        """How many outcomes to tell and designs to draw (None for a generation), or None to wait."""
        history = self._history
        if self._name == "async":
            return history.finished, min(wanted, _MOST_AT_ONCE)
        if self._name == "generational":
            return (history.issued, None) if history.finished == history.issued else None
        needed = max(history.issued - self._window + 1, history.known)
        while self._unbroken < needed:
            if history.status[self._unbroken] == PENDING:
                return None
            self._unbroken += 1
        return needed, 1
