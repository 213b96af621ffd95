"""A run's progress: a live bar on a terminal, plain lines in a batch log."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from distmoea.cli.output import duration, say
from distmoea.driver.progress import Progress


class _Describer:
    def __init__(self) -> None:
        self._first: Progress | None = None

    def __call__(self, now: Progress) -> str:
        # The pace is counted from the first worker, and over this start only.
        first = self._first = self._first if self._first and self._first.workers else now
        text = (
            f"{now.evaluations:,}/{now.budget:,} done, {now.failed:,} failed, "
            f"{now.busy}/{now.workers} workers busy, front {len(now.front):,}, "
            f"hypervolume {now.hypervolume:.5g}"
        )
        done, left = now.evaluations - first.evaluations, now.budget - now.evaluations
        if done and left > 0 and now.workers:
            text += f", {duration(left * (now.elapsed - first.elapsed) / done)} left"
        return text


@contextlib.contextmanager
def progress_shown() -> Iterator[Callable[[Progress], None]]:
    with (_bar if sys.stderr.isatty() else _lines)(_Describer()) as watch:
        yield watch


@contextlib.contextmanager
def _lines(describe: _Describer) -> Iterator[Callable[[Progress], None]]:
    start = due = time.monotonic()

    def watch(progress: Progress) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due or (
            progress.evaluations >= progress.budget and not progress.workers
        ):
            say(f"[{duration(progress.elapsed)}] {describe(progress)}")
            # Ever less often, so that a week's log stays short.
            due = now + min(max((now - start) / 10, 2), 300)

    yield watch


@contextlib.contextmanager
def _bar(describe: _Describer) -> Iterator[Callable[[Progress], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn
    from rich.progress import Progress as Bar
    from rich.table import Column

    text = TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=False))
    with Bar(BarColumn(16), text, console=Console(stderr=True), refresh_per_second=4) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda now: bar.update(
            task, description=describe(now), completed=now.evaluations, total=now.budget
        )
