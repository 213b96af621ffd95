"""Whether a design that did not succeed is tried again."""

import logging

from distmoea.model.history import PENDING, History
from distmoea.model.outcome import Outcome
from distmoea.workers.pool import NODE_LOST

log = logging.getLogger("distmoea")

# A design is given up when this many workers have died under it, or this many for any reason.
MOST_KILLED = 3
MOST_LOST = 10
_KINDS_SHOWN = 5


class Retries:
    def __init__(self, history: History, allowed: int) -> None:
        self._allowed = allowed
        self.earlier: dict[int, list[Outcome]] = {}
        for outcome in history.setbacks:
            if history.status[id := int(outcome.ids[0])] == PENDING:
                self.earlier.setdefault(id, []).append(outcome)
        self._shown: set[str] = set()

    def attempt(self, id: int) -> int:
        return len(self.earlier.get(id, ())) + 1

    def again(self, outcome: Outcome) -> bool:
        """If not, the outcome is final, and a lost one becomes a failure."""
        id = int(outcome.ids[0])
        attempts = [*self.earlier.pop(id, ()), outcome]
        if outcome.status == "ok":
            return False
        lost = [attempt for attempt in attempts if attempt.status == "lost"]
        if outcome.status == "lost":
            again = len(lost) < MOST_LOST and sum(a.error != NODE_LOST for a in lost) < MOST_KILLED
            if not again:
                outcome.status = "failed"
                outcome.error = f"given up after {len(lost)} lost workers: {outcome.error}"
        else:
            again = len(attempts) - len(lost) <= self._allowed
        if again:
            self.earlier[id] = attempts
        self._mention(id, outcome, again)
        return again

    def _mention(self, id: int, outcome: Outcome, again: bool) -> None:
        """Only the first of each kind: a thousand alike would bury the progress."""
        line = outcome.error.partition("\n")[0]
        kind = "".join(filter(str.isalpha, line))[:30]
        if kind not in self._shown and len(self._shown) < _KINDS_SHOWN:
            self._shown.add(kind)
            log.warning("evaluation %d %s: %.300s", id, "will be tried again" if again else "failed", line)
