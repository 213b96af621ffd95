"""How many designs to keep drawn, for the workers that come free while the algorithm is planning."""

# The longest draw is remembered over a few hundred draws, as most only take from a batch planned earlier.
_MEMORY = 0.995
_EVALUATIONS_AVERAGED = 100
# Where a draw lasts this many evaluations, the workers wait whatever is kept for them.
_HOPELESS = 4


class Reserve:
    """A design that waits was chosen knowing less. So evaluations of minutes get no reserve at all."""

    def __init__(self) -> None:
        self._draw = self._evaluation = 0.0
        self._count = 0

    def drew(self, seconds: float) -> None:
        self._draw = max(seconds, _MEMORY * self._draw)

    def evaluated(self, seconds: float) -> None:
        self._count = min(self._count + 1, _EVALUATIONS_AVERAGED)
        self._evaluation += (seconds - self._evaluation) / self._count

    def size(self, workers: int) -> int:
        """As many as finish during the longest draw, but never more than one for each worker."""
        if self._draw >= _HOPELESS * self._evaluation:
            return 0
        return int(workers * min(self._draw / self._evaluation, 1))
