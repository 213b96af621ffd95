"""One stretch of a run: open or resume it, loop, and leave it resumable however that ends."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from pathlib import Path

from distmoea.driver.loop import Loop, Observers
from distmoea.driver.opening import open_run, usable_part
from distmoea.driver.progress import Progress
from distmoea.driver.proposer import Proposer
from distmoea.driver.signals import Signals
from distmoea.model.arrays import Ints
from distmoea.model.errors import RunError
from distmoea.model.history import OK, WARM_START
from distmoea.model.problem import Problem
from distmoea.model.run import Run
from distmoea.model.settings import EvaluateOptions, RunOptions
from distmoea.model.warm_start import WarmStart
from distmoea.store import records
from distmoea.store.writer import DirectoryStore, Store
from distmoea.workers.backends import open_pool
from distmoea.workers.pool import Pool, Workload

log = logging.getLogger("distmoea")

# Address space that the history may take at once, so that it need not be copied as it grows.
_RESERVED_BYTES = 2**30


def drive(
    problem: Problem,
    options: RunOptions,
    evaluate: EvaluateOptions,
    *,
    out: str | Path | None = None,
    callback: Callable[[Progress], object] | None = None,
    watch: Callable[[Progress], None] | None = None,
    warm: Callable[[], WarmStart] | None = None,
    pool: Pool | None = None,
    folder: Path | None = None,
    on_end: Callable[[Run], None] | None = None,
) -> Run:
    """`warm` is read only by a new run. A `pool` that is given stays open. `folder` is the study's.

    `on_end` gets a stored run however it ended, while the lock is still held.
    """
    with Signals() as signals, contextlib.closing(DirectoryStore(Path(out)) if out else Store()) as store:
        run, proposer = _open(problem, options, store, warm)
        loop = Loop(run, proposer, store, options, evaluate, Observers(callback, watch))
        if getattr(problem.function, "keep", None) == "front":
            loop.tracker.on_dominated = lambda ids: _discard(run, store, ids)
        workload = Workload(
            problem.function, problem.definition, evaluate, run.settings["seed"], store.simulations, folder
        )
        left = (run.budget or 0) - run.history.evaluations
        # The pool closes last, so that the run is saved even if Ray's shutdown hangs.
        with contextlib.ExitStack() as pools, _recorded(run, loop, proposer, store, signals, on_end):
            if not (reason := loop.finished()):
                signals.deferred = options.backend == "ray"
                pool = pool or pools.enter_context(open_pool(workload, options, left, signals.check))
                signals.deferred = True
                reason = loop.run(pool, signals)
            _require_a_success(run)
            run.state, run.reason = "finished", reason
    return run


def _open(
    problem: Problem, options: RunOptions, store: Store, warm: Callable[[], WarmStart] | None
) -> tuple[Run, Proposer]:
    run, algorithm = open_run(problem.definition, options, store.stored)
    run.directory, history = store.directory, run.history
    if history.issued:
        log.info("resuming %s: %d of %d evaluations are done", run.directory, history.evaluations, run.budget)
        if warm and WARM_START not in history.operators:
            log.warning("warm_start is ignored, as the run has begun without one; use a new directory")
    designs = usable_part(warm(), run) if warm and not history.issued else None
    store.begin(run)
    store.add(records.start, run.budget)
    if history.pool_sizes and history.pool_sizes[-1][1]:
        history.pool_sizes.append((run.elapsed, 0))
        store.add(records.pool, run.elapsed, 0)
    if designs and designs.statuses:
        store.add(records.warm, designs)
        history.take(designs)
    store.sync()
    rows = history.known + (run.budget or 0) + run.settings["population"]
    history.reserve(min(rows, _RESERVED_BYTES // (8 * history.X.shape[1] + 8 * history.Y.shape[1])))
    proposer = Proposer(problem, history, algorithm, run.settings)
    proposer.resume(store.states() if store.draws else (), store.draws)
    store.draws = ()
    return run, proposer


@contextlib.contextmanager
def _recorded(
    run: Run,
    loop: Loop,
    proposer: Proposer,
    store: Store,
    signals: Signals,
    on_end: Callable[[Run], None] | None,
) -> Iterator[None]:
    """Writes how the run ended. After a failure, an error in doing so must not hide the first."""

    def save() -> None:
        signals.deferred = True
        # An error may have struck in the middle of a draw, and left the search in no state to keep.
        if run.state == "finished" or (signals.received and not signals.insisted):
            loop.snapshot()
            run.population_ids = proposer.final_population()
            store.add(records.population, run.population_ids)
        store.add(records.stop, run)
        loop.publish()
        if on_end and run.directory:
            on_end(run)

    try:
        yield
    except BaseException as error:
        stopped = isinstance(error, KeyboardInterrupt) or signals.received
        run.state = "stopped" if stopped else "failed"
        run.reason = str(error).partition("\n")[0][:500] or type(error).__name__
        with contextlib.suppress(Exception):
            save()
        if isinstance(error, RunError):
            signals.check()  # The signal reached Ray too.
        raise
    save()


def _require_a_success(run: Run) -> None:
    history = run.history
    if history.failed == history.evaluations > 0:
        id = int(history.order[-1])
        x = ", ".join(f"{k} = {v!r}" for k, v in history.definition.space.values(history.X[id]).items())
        spent = "\nThe budget is spent: raise it, or use a new directory."
        raise RunError(
            f"the first {history.failed} evaluations all failed. "
            f"The last, with {x:.500}:\n{history.errors[id]}"
            + (spent if run.directory and history.evaluations >= (run.budget or 0) else "")
        )


def _discard(run: Run, store: Store, ids: Ints) -> None:
    """For keep = "front". Failures' directories are the simulator's own affair."""
    for id in ids[run.history.status[ids] == OK].tolist():
        if name := run.history.directories.get(id):
            store.discard(name)
