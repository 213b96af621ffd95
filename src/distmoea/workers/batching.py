"""How many designs share a call to an actor. It is one, unless a call costs more than an evaluation."""

from distmoea.model.outcome import Outcome

# About what a call costs.
_QUICK_SECONDS = 1e-3
# An actor starts no more of a call's designs after this long, so that none waits behind two slow ones.
CALL_SECONDS = 0.02
# One more design may be in flight for every hundred quick ones, so the algorithm knows nearly as much.
_QUICK_FOR_EACH = 100
_MOST_EXTRA = 32


class Batching:
    """Quick successes earn credit. Time spends it, so one slow evaluation ends the sharing."""

    def __init__(self) -> None:
        self._credit = 0.0

    def note(self, outcome: Outcome) -> None:
        earned = (outcome.status == "ok") - (outcome.end - outcome.start) / _QUICK_SECONDS
        self._credit = min(max(self._credit + earned, 0), _QUICK_FOR_EACH * _MOST_EXTRA)

    def size(self, workers: int) -> int:
        return 1 + int(self._credit / (_QUICK_FOR_EACH * max(workers, 1)))
