"""Helpers for tests that use real programs and processes."""

import os
import shutil
import time

import psutil
import pytest


def require(command, package):
    """The command's path. CI installs every one, so there a missing one is a failure."""
    if path := shutil.which(command):
        return path
    hint = f"{command} is not installed: apt-get install {package}"
    return pytest.fail(hint) if os.environ.get("CI") else pytest.skip(hint)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {condition}"
        time.sleep(0.02)
    return value


def processes_with(variable, value):
    """The live processes that inherited an environment variable."""
    found = []
    for process in psutil.process_iter(["environ", "status"]):
        if (process.info["environ"] or {}).get(variable) == value and process.info["status"] != "zombie":
            found.append(process)
    return found
