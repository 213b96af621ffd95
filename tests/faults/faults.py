"""The kinds of fault. Each strikes a working run, shows that it really hit, and sees the reaction through."""

import contextlib
import os
import signal
import time

import psutil

from distmoea.store.lock import STALE_SECONDS
from distmoea.workers.pool import NODE_LOST
from tests.faults.trial import HERE, is_alive
from tests.support import wait_for

# On a loaded machine a sound attempt may time out too.
WITH_TIMEOUT = "timeout = 3\nretries = 5"


def _until_retried(trial, strike, status="lost"):
    before = len(trial.records("retry"))
    strike()
    trial.until(lambda: any(record["status"] == status for record in trial.records("retry")[before:]))


def kill_actor(trial, rng):
    _until_retried(trial, rng.choice(trial.full_pool()).kill)


def terminate_actor(trial, rng):
    _until_retried(trial, rng.choice(trial.full_pool()).terminate)


def kill_all_actors(trial, rng):
    workers = trial.full_pool()
    _until_retried(trial, lambda: [worker.kill() for worker in workers])


def freeze_actor(trial, rng, status="lost"):
    """With no timeout it takes about two minutes to notice."""
    worker = rng.choice(trial.full_pool())
    _until_retried(trial, worker.suspend, status)
    trial.until(lambda: not is_alive(worker))


def freeze_actor_with_timeout(trial, rng):
    freeze_actor(trial, rng, "timeout")


def _busy_host(trial, rng):
    workers = trial.full_pool()
    return rng.choice([host for host in trial.site.hosts if set(host.processes()) & set(workers)])


def kill_node(trial, rng):
    host = _busy_host(trial, rng)
    _until_retried(trial, lambda: trial.site.power_off(host))
    trial.site.address()


def terminate_node(trial, rng):
    """As Slurm does when it takes a node back. The workers' children get the signal first."""
    host = _busy_host(trial, rng)

    def strike():
        processes = host.processes()
        for group in ([child for _, child in trial.processes() if child in processes], processes):
            for process in group:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.terminate()
            time.sleep(0.5)

    _until_retried(trial, strike)
    trial.site.power_off(host)
    trial.site.address()


def cut_node_briefly(trial, rng):
    (host := _busy_host(trial, rng)).cut()
    time.sleep(rng.uniform(0.5, 3))
    host.reconnect()


def cut_node_until_dead(trial, rng):
    """When it is back, its workers still hold results of attempts that have been made again."""
    host = _busy_host(trial, rng)
    node = trial.site.nodes[host]
    _until_retried(trial, host.cut)
    trial.advance(10)
    assert trial.records("retry")[-1]["error"] == NODE_LOST
    host.reconnect()
    trial.until(lambda: trial.site.nodes[host] is not node)


def kill_head(trial, rng):
    """Its control store alone, or with the node that the driver is attached to."""
    trial.full_pool()
    head = trial.site.head
    if rng.random() < 0.5:
        head.kill()
    else:
        _control_store(head.process).kill()
    trial.driver.wait(300)
    trial.site.clear()
    trial.stopped(1, "error: ")


def freeze_head(trial, rng):
    trial.full_pool()
    _control_store(trial.site.head.process).suspend()
    trial.driver.wait(300)
    trial.site.clear()
    trial.stopped(1, "error: the Ray head has not answered")


def _control_store(parent):
    return next(child for child in psutil.Process(parent.pid).children() if child.name() == "gcs_server")


def kill_embedded_ray(trial, rng):
    trial.full_pool()
    name = rng.choice(["gcs_server", "raylet"])
    next(p for p in psutil.Process(trial.driver.pid).children() if p.name() == name).kill()
    trial.stopped(1, f"error: Ray's {name}")


def kill_driver(trial, rng):
    time.sleep(rng.uniform(0, 0.1))
    trial.kill()


def stop_driver(trial, rng):
    trial.driver.send_signal(number := rng.choice([signal.SIGINT, signal.SIGTERM, signal.SIGUSR1]))
    trial.stopped(128 + number, "the same command resumes it")


def _tear(trial, rng, name, count):
    trial.kill()
    trial.driver = trial.launch([HERE / "torn.py", name, count, rng.random()])
    trial.stopped(-9)


def kill_driver_in_journal_write(trial, rng):
    _tear(trial, rng, "journal.jsonl", rng.randint(1, 25))
    assert not trial.journal.read_bytes().endswith(b"\n")


def kill_driver_in_snapshot(trial, rng):
    before = set(trial.run.glob("snapshots/.*.part"))
    _tear(trial, rng, ".npz", 1)
    assert set(trial.run.glob("snapshots/.*.part")) - before


def _snapshots(trial):
    trial.until(lambda: any(trial.run.glob("snapshots/*.npz")))
    trial.kill()
    return sorted(trial.run.glob("snapshots/*.npz"), reverse=True)


def damage_snapshot(trial, rng):
    for path in _snapshots(trial)[: rng.randint(1, 2)]:
        data = path.read_bytes()
        at = rng.randrange(len(data) + 1)
        flipped = data[:at] + bytes(byte ^ 0x10 for byte in data[at : at + 1]) + data[at + 1 :]
        path.write_bytes(
            rng.choice([flipped, data[:at], data[:at] + bytes(len(data) - at), rng.randbytes(99)])
        )


def delete_snapshot(trial, rng):
    for path in _snapshots(trial)[: rng.randint(1, 2)]:
        path.unlink()


def fill_disk(trial, rng):
    """The run stops, refuses to go on while the disk is full, and resumes when there is room."""
    filler = trial.run.parent / "filler"

    def top_up():
        room = os.statvfs(filler.parent)
        with filler.open("ab", buffering=0) as file:
            try:
                file.write(bytes(room.f_bavail * room.f_frsize))
            except OSError:
                return False
        return trial.driver.poll() is not None

    wait_for(top_up)
    trial.stopped(1, "No space left on device")
    if rng.random() < 0.5:
        trial.driver = trial.launch()
        wait_for(top_up)
        assert trial.driver.returncode in (1, 2)
        trial.stopped(trial.driver.returncode, "No space left on device")
    filler.unlink()


def second_driver(trial, rng):
    """On the same host or another."""
    second = trial.launch(host=rng.choice([None, "elsewhere"]))
    assert second.wait(300) == 2 and "a driver is already running" in second.said(), second.said()


def _move_to_other_host(trial):
    trial.driver.terminate()
    trial.stopped(143)
    trial.driver = trial.launch(host="elsewhere")
    trial.advance(3)


def _age_lock(trial, seconds):
    """Spares most of the wait for a silent lock."""
    [lock] = trial.run.glob("lock-*.json")
    assert "elsewhere" in lock.read_text()
    os.utime(lock, (time.time() - seconds,) * 2)


def lock_left_by_other_host(trial, rng):
    _move_to_other_host(trial)
    trial.kill()
    _age_lock(trial, STALE_SECONDS - rng.uniform(0, 5))


def freeze_driver(trial, rng):
    _move_to_other_host(trial)
    trial.driver.send_signal(signal.SIGSTOP)
    _replace_frozen(trial, rng)


def freeze_driver_in_journal_write(trial, rng):
    """It has seen that it holds the lock, as when a network file system hangs under it."""
    trial.driver.terminate()
    trial.stopped(143)
    trial.driver = trial.launch(
        [HERE / "torn.py", "journal.jsonl", rng.randint(3, 25), "freeze"], "elsewhere"
    )
    _replace_frozen(trial, rng)


def _replace_frozen(trial, rng):
    """It wakes beside its successor, and must write nothing more."""
    frozen, trial.driver = trial.driver, None
    wait_for(lambda: psutil.Process(frozen.pid).status() == psutil.STATUS_STOPPED)
    done, started = set(trial.ended()), len(trial.logged("run"))
    _age_lock(trial, STALE_SECONDS - rng.uniform(0, 5))
    trial.advance(5)
    frozen.send_signal(signal.SIGCONT)
    assert frozen.wait(300) == 1 and "another driver took over" in frozen.said(), frozen.said()
    # Inline, it goes on with the one design that it had in hand. Nothing can stop that.
    late = [(int(id), tag) for pid, id, tag in trial.logged("run")[started:] if int(pid) == frozen.pid]
    assert len(late) <= 1 and not done & dict(late).keys()
    trial.in_hand.update(tag for _, tag in late)


# These need no Ray.
OF_THE_DRIVER = (
    kill_driver,
    stop_driver,
    kill_driver_in_journal_write,
    kill_driver_in_snapshot,
    damage_snapshot,
    delete_snapshot,
    fill_disk,
    second_driver,
    lock_left_by_other_host,
)
# A frozen driver holds on to its actors, so that on a full cluster its successor would only wait.
OF_A_LONE_DRIVER = (*OF_THE_DRIVER, freeze_driver, freeze_driver_in_journal_write)
