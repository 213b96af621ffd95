"""The wheel, built from the source archive as pip would, works away from the checkout."""

import os
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

import distmoea as dm

ROOT = Path(__file__).parents[1]


def build(source, target, out):
    command = [sys.executable, "-m", "hatchling", "build", "--target", target, "--directory", out]
    subprocess.run(command, cwd=source, check=True, capture_output=True)
    return next(out.iterdir())


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    with tarfile.open(build(ROOT, "sdist", folder / "sdist")) as archive:
        archive.extractall(folder / "source", filter="data")
    with zipfile.ZipFile(build(next((folder / "source").iterdir()), "wheel", folder / "wheel")) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_it_is_typed_and_adds_one_module(installed):
    assert {path.name for path in installed.iterdir()} == {"distmoea", f"distmoea-{dm.__version__}.dist-info"}
    assert (installed / "distmoea/py.typed").exists()


def test_it_carries_the_examples_and_the_report(installed, tmp_path):
    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(installed)}
        command = [sys.executable, *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, check=True, stdout=subprocess.PIPE
        ).stdout

    assert python("-c", "import distmoea; print(distmoea.__file__)").startswith(bytes(installed))
    python("-m", "distmoea", "init", "substation", "s")
    python("-m", "distmoea", "run", "s", "--evaluations", "50", "--backend", "inline")
    python("-m", "distmoea", "report", "runs/s")
    assert len(dm.load(tmp_path / "runs/s").history) == 50
    assert "loee" in (tmp_path / "runs/s/report.html").read_text("utf-8")
