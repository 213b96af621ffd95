import contextlib
import io
import signal
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# A background job starts with SIGINT ignored, and hands that down: the tests of Ctrl-C would hang.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def cli():
    """Runs the command line: in this process, which is quick, or in a new one."""

    def run(*arguments, cwd=None, process=False):
        arguments = [str(argument) for argument in arguments]
        if process:
            command = [sys.executable, "-m", "distmoea", *arguments]
            return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
        from distmoea.cli.app import main

        out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
        with (
            contextlib.chdir(cwd or "."),
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            pytest.raises(SystemExit) as end,
        ):
            main(arguments)
        texts = (stream.buffer.getvalue().decode().replace("\r\n", "\n") for stream in (out, err))
        return subprocess.CompletedProcess(arguments, end.value.code or 0, *texts)

    return run


@pytest.fixture(scope="session")
def shared_ray():
    """One embedded Ray for many tests, since each start takes seconds."""
    from distmoea.workers.runtime import connected

    with connected(cpus=4):
        yield
