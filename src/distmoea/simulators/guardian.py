"""Runs one command, and leaves none of its descendants behind.

This is a script: `python -S -P guardian.py FD`, where FD is a socket. It reads the job there and answers
(errno, exit status, how many processes outlived the command). It stops the command when the other end is
shut: by the caller, or by the kernel because the caller was killed.
It starts once for each command, so it imports only what loads at once.
"""

import _signal as signal  # type: ignore[import-not-found]
import marshal
import os
import select
import sys
import time

# Seconds: for stragglers such as tee to finish; for mpirun and the like to clean up after SIGTERM; and
# until a process that even SIGKILL does not end is given up.
LINGER, GRACE, PATIENCE = 0.2, 2.0, 20.0
_PR_SET_CHILD_SUBREAPER = 36


def adopt_orphans() -> None:
    """On Linux, a descendant whose parent ends becomes this process's child, whatever its session."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def processes_from_proc() -> list[tuple[int, int, int]]:
    """The id, parent and group of each live process."""
    found = []
    for pid in filter(str.isdigit, os.listdir("/proc")):
        try:
            with open(f"/proc/{pid}/stat", "rb") as file:
                fields = file.read().rpartition(b")")[2].split()
        except OSError:
            continue
        # A process whose main thread has ended shows as a zombie while its other threads run.
        if fields and (fields[0] != b"Z" or int(fields[17]) > 1):
            found.append((int(pid), int(fields[1]), int(fields[2])))
    return found


def processes_from_ps() -> list[tuple[int, int, int]]:
    import subprocess

    with subprocess.Popen(["/bin/ps", "-A", "-o", "pid=,ppid=,pgid=,stat="], stdout=subprocess.PIPE) as ps:
        rows = [line.split() for line in ps.communicate()[0].splitlines()]
    return [(int(a), int(b), int(c)) for a, b, c, state in rows if state[:1] != b"Z" and int(a) != ps.pid]


class Tree:
    """This process's descendants. Without adoption, also those in `group` and those seen before."""

    def __init__(self, group: int) -> None:
        self.group = group
        self.status: int | None = None
        self._seen: set[int] = set()

    def reap(self) -> bool:
        """Collects the children that have ended, and tells whether any is left."""
        try:
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                if ended[0] == self.group:
                    self.status = os.waitstatus_to_exitcode(ended[1])
        except ChildProcessError:
            return False
        return True

    def alive(self) -> set[int]:
        if not self.reap() and sys.platform == "linux":
            return set()
        table = processes_from_proc() if sys.platform == "linux" else processes_from_ps()
        found = {pid for pid, _, group in table if group == self.group or pid in self._seen}
        while more := {pid for pid, parent, _ in table if parent in found or parent == os.getpid()} - found:
            found |= more
        self._seen = found
        return found

    def wait(self, seconds: float, number: int = 0) -> set[int]:
        """Returns those still alive after that time. It sends them a signal at each look, if given one."""
        deadline, pause = time.monotonic() + seconds, 0.002
        # A listing can miss a process that forks and exits while it is read.
        while ((alive := self.alive()) or self.reap()) and time.monotonic() < deadline:
            self.send(alive, number)
            time.sleep(pause := min(2 * pause, 0.1))
        return alive

    def send(self, pids: set[int], number: int) -> None:
        for pid in pids:
            try:
                os.kill(pid, number)
            except OSError:
                continue

    def end(self) -> None:
        self.send(self.alive(), signal.SIGTERM)
        self.wait(GRACE)
        self.wait(PATIENCE, signal.SIGKILL)


def guard(channel: int) -> None:
    with open(channel, "rb", closefd=False) as stream:
        arguments, environment, scratch = marshal.load(stream)
    wake, waker = os.pipe()
    os.set_blocking(waker, False)
    signal.set_wakeup_fd(waker)
    stopping = {signal.SIGTERM, signal.SIGINT, signal.SIGHUP}
    # Schedulers send the user signals to every process of a job, as a warning.
    for number in (signal.SIGCHLD, signal.SIGUSR1, signal.SIGUSR2, *stopping):
        signal.signal(number, lambda *_: None)
    adopt_orphans()
    try:
        # Its own group keeps its `kill 0` from this process.
        defaults = signal.valid_signals() - {signal.SIGKILL, signal.SIGSTOP}
        tree = Tree(os.posix_spawn(arguments[0], arguments, environment, setpgroup=0, setsigdef=defaults))
    except OSError as error:
        os.write(channel, marshal.dumps((error.errno, 0, 0)))
        return
    while tree.status is None:
        if channel in select.select([channel, wake], [], [])[0] or stopping & set(os.read(wake, 4096)):
            break
        tree.reap()
    # A solver that is stopped may still exit with 0, and leave results that are not final.
    status, left = (-signal.SIGTERM, 0) if tree.status is None else (tree.status, len(tree.wait(LINGER)))
    tree.end()
    try:
        os.write(channel, marshal.dumps((0, status, left)))
    except OSError:
        if scratch:  # Nobody else is left to clear it.
            import shutil

            shutil.rmtree(scratch, ignore_errors=True)


def main() -> None:
    channel = int(sys.argv[1])
    os.set_inheritable(channel, False)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    adopt_orphans()
    # Ray sends SIGKILL to the direct children of a worker that ends, so the guard is a grandchild.
    # In turn, this process clears up if the guard is killed.
    if not (child := os.fork()):
        guard(channel)
    elif os.waitpid(child, 0)[1]:
        Tree(child).end()
    os._exit(0)


if __name__ == "__main__":
    main()
