"""Opens the pool that a run's options ask for."""

import contextlib
from collections.abc import Callable, Iterator

from distmoea.model.errors import InputError
from distmoea.model.settings import RunOptions
from distmoea.workers.inline import inline_pool
from distmoea.workers.pool import Pool, Workload


@contextlib.contextmanager
def open_pool(
    workload: Workload, options: RunOptions, most: int, check: Callable[[], None] = lambda: None
) -> Iterator[Pool]:
    """`most` is the number of designs left to evaluate. `check` may raise to give up waiting for Ray."""
    if options.backend == "inline":
        with inline_pool(workload) as inline:
            yield inline
        return
    from distmoea.workers import runtime

    cpus = workload.options.cpus
    for name, amount in (("cpus", cpus), ("gpus", workload.options.gpus)):
        if amount > 1 and not amount.is_integer():
            raise InputError(f"{name}: above 1 it must be a whole number, not {amount}")
    with runtime.connected(options.address, cpus * min(options.workers or 0, most), check, each=cpus):
        from distmoea.workers.actors import ActorPool

        with contextlib.closing(ActorPool(workload, most, options.workers)) as actors:
            actors.open()
            yield actors
