"""`python torn.py FILE COUNT SHARE ARGUMENTS…` is distmoea, killed in the middle of a write.

No outside signal can be timed to hit one. So the COUNTth write to a file whose name has FILE in it
gets SHARE of its bytes out, and then the process sends itself SIGKILL. With a SHARE of `freeze`, it
sends itself SIGSTOP, and makes the write when it wakes.
"""

import os
import signal
import sys
from pathlib import Path

from distmoea.cli.app import main

name, count, share = sys.argv[1], int(sys.argv[2]), sys.argv[3]
usual_open = Path.open


def tearing_open(path, mode="r", *arguments, **options):
    file = usual_open(path, mode, *arguments, **options)
    if name in path.name and mode in ("ab", "wb"):
        usual_write = file.write

        def write(data):
            global count
            if count := count - 1:
                return usual_write(data)
            if share == "freeze":
                os.kill(os.getpid(), signal.SIGSTOP)
                return usual_write(data)
            os.write(file.fileno(), bytes(data[: 1 + int(float(share) * (len(data) - 2))]).rstrip(b"\n"))
            return os.kill(os.getpid(), signal.SIGKILL)

        file.write = write
    return file


Path.open = tearing_open
main(sys.argv[4:])
