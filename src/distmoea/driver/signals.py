"""Turns a signal into an orderly stop."""

import os
import signal
import threading
from typing import Any, Self

from distmoea.model.context import CURRENT
from distmoea.model.errors import Interrupted

_STOPPING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1)


class Signals:
    """While `deferred`, a first signal is only noted, so that it cannot split the steps of a record."""

    def __init__(self) -> None:
        self.received: int | None = None
        self.deferred = self.insisted = False
        self._process = os.getpid()
        self._before: dict[signal.Signals, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in _STOPPING:
                # Under nohup, a hang-up must stay ignored.
                if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                    self._before[number] = signal.signal(number, self._handle)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _handle(self, number: int, _: object) -> None:
        if os.getpid() != self._process:
            # The user's code forked, as multiprocessing does. The child must just end.
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        # A second Ctrl-C insists. Schedulers repeat their signals without meaning that.
        self.insisted = self.received == number == signal.SIGINT
        first, self.received = self.received is None, self.received or number
        evaluating = CURRENT.get(None) is not None
        if self.insisted or evaluating or (first and not self.deferred):
            self.check()

    def check(self) -> None:
        if self.received:
            raise Interrupted(self.received)
