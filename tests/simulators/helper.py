import tempfile
from pathlib import Path

from distmoea.model.context import CURRENT, Context
from distmoea.model.options import validate
from distmoea.simulators.options import OutputOptions
from distmoea.simulators.outputs import read_file, reading


def read(content, **how):
    """One output's Reading from a file that holds `content`."""
    with tempfile.TemporaryDirectory() as folder, reading("out.txt"):
        Path(folder, "out.txt").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(Path(folder), validate(OutputOptions, {"file": "out.txt", **how}))


def evaluate(simulator, root, x=None, **context):
    """Calls it as a worker does. The directory is root/000007."""
    token = CURRENT.set(Context(7, 1, 0, root, **context))
    try:
        return simulator(x or {"w": 1.5})
    finally:
        CURRENT.reset(token)
