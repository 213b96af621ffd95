"""The model of every trial. It keeps its own log of executions, to hold against the journal."""

import ctypes
import math
import os
import secrets
import subprocess
import sys
import time
from pathlib import Path

import distmoea as dm


class Model:
    def __init__(self, folder, pause, last):
        self.folder, self.pause, self.last = Path(folder), pause, last

    def setup(self):
        # Like a solver's server, this must end with its worker. Inline, nothing could see to that.
        on_ray = sys.argv[0].endswith("default_worker.py")
        self.server = subprocess.Popen(["sleep", "1e6"]) if on_ray else None
        self.note("up", os.getpid(), self.server.pid if self.server else os.getpid())

    def note(self, *words):
        with open(self.folder / "executions", "a") as log:
            log.write(" ".join(map(str, words)) + "\n")

    def __call__(self, x):
        id, execution = dm.context().id, secrets.token_hex(8)
        seconds = int(busy.read_text()) if (busy := self.folder / "busy").exists() else 0
        self.note("run", os.getpid(), id, execution)
        ctypes.PyDLL(None).sleep(seconds)
        # Uneven times make outcomes arrive out of order.
        time.sleep(2 * self.pause * int(execution[:2], 16) / 255)
        while id == self.last and not (self.folder / "release").exists():
            time.sleep(0.02)
        if self.server and self.server.poll():
            raise subprocess.CalledProcessError(self.server.returncode, "server")
        if x["plies"] == 4 and x["alloy"] == "steel":
            raise ValueError("the mesh is too coarse")
        g = 1 + x["b"] + x["plies"] / 7 + len(x["alloy"]) / 9
        return {"f": x["a"], "h": g - math.sqrt(x["a"] * g), "load": x["a"] + x["b"], "execution": execution}
