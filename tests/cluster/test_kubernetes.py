"""`submit kubernetes`, up to the point where it needs Kubernetes."""

import functools
import gzip
import io
import json
import os
import random
import re
import shlex
import tarfile
from pathlib import Path

import jsonschema
import pytest
import yaml

from distmoea.cluster import archive
from tests.cluster.manifests import NEEDED, dry_run, parts, pods
from tests.cluster.studies import write_study

ROOT = Path(__file__).parents[2]
EVERYTHING = ("--namespace=lab", "--nodes=9", "--cpus=4", "--memory=8GiB", "--gpus=2", "--retries=5")
EVERYTHING += ("--service-account=solver", "--pull-secret=login")


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path / "My study's")


@pytest.fixture
def objects(cli):
    return functools.partial(dry_run, cli)


def files(items):
    with tarfile.open(fileobj=io.BytesIO(b"".join(data for _, data in sorted(parts(items).items())))) as tar:
        return {member.name: (member.mode, tar.extractfile(member).read()) for member in tar}


def test_the_job_authenticates_scales_and_retries_onto_the_volume(objects, study):
    *maps, job = items = objects(study, *EVERYTHING, "--out=it's here", "--seed=4")
    spec, cluster = job["spec"], job["spec"]["rayClusterSpec"]
    head, worker, submitter = pods(job)
    assert cluster["authOptions"] == {"mode": "token"} and cluster["rayVersion"].startswith("2.")
    assert cluster["enableInTreeAutoscaling"] and cluster["workerGroupSpecs"][0]["maxReplicas"] == 9
    assert (spec["backoffLimit"], spec["shutdownAfterJobFinishes"]) == (5, True)
    assert {"--out=/mnt/volume/it's here", "--seed=4"} <= set(shlex.split(spec["entrypoint"]))
    assert {"name": "volume", "persistentVolumeClaim": {"claimName": "runs"}} in head["volumes"]
    assert {"name": "volume", "mountPath": "/mnt/volume"} in head["containers"][0]["volumeMounts"]
    assert worker["containers"][0]["resources"]["limits"] == {
        "cpu": "4",
        "memory": "8192Mi",
        "nvidia.com/gpu": 2,
    }
    assert worker["serviceAccountName"] == "solver"
    for pod in (head, worker, submitter):
        assert pod["imagePullSecrets"] == [{"name": "login"}]
        assert {"name": "RAY_USAGE_STATS_REPORT_URL", "value": "off"} in pod["containers"][0]["env"]
    sources = head["volumes"][-1]["projected"]["sources"]
    assert [source["configMap"]["name"] for source in sources] == [item["metadata"]["name"] for item in maps]
    assert {item["metadata"]["namespace"] for item in items} == {"lab"}


def test_a_worker_pod_fits_one_evaluation_by_default(objects, study):
    file = study / "study.toml"
    file.write_text(file.read_text().replace("[run]", 'cpus = 3\ngpus = 0.5\nmemory = "6GiB"\n[run]'))
    limits = pods(objects(study)[-1])[1]["containers"][0]["resources"]["limits"]
    assert limits == {"cpu": "3", "memory": "7168Mi", "nvidia.com/gpu": 1}


def test_each_run_directory_has_a_valid_name_of_its_own(objects):
    outs = ["a/x", "b/x", "/x", "Ünï_code!", "9" * 200, "---", "a-" * 40]
    names = [objects("zdt1", f"--out={out}")[-1]["metadata"]["name"] for out in outs]
    assert len(set(names)) == len(outs)
    assert all(re.fullmatch(r"[a-z][a-z0-9-]{0,45}[a-z0-9]", name) for name in names)


def test_the_files_that_the_study_needs_travel_with_it(objects, study, tmp_path):
    mesh = random.Random(1).randbytes(2 * 2**20)
    for name, data in {
        "common/mesh.bin": mesh,
        "common/unused": b"",
        "old.csv": b"x\n0.5\n",
        f"{study.name}/.gitignore": b"solve.sh\n",
        f"{study.name}/runs/earlier/journal.jsonl": b"",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data)
    (study / "solve.sh").chmod(0o700)
    file = study / "study.toml"
    file.write_text(file.read_text().replace("[run]", 'copy = ["../common/*.bin"]\n# "../common"\n[run]'))

    items = objects(study, "--warm-start=old.csv", cwd=tmp_path)
    own = [f"files/{study.name}/{name}" for name in (".gitignore", "solve.sh", "study.toml")]
    found = files(items)
    assert set(found) == {*own, "files/common/mesh.bin", "files/old.csv", "home/ray_bootstrap_config.yaml"}
    assert found["files/common/mesh.bin"] == (0o644, mesh) and found[own[1]][0] == 0o755
    assert len(items) == 4 and all(len(json.dumps(item)) < 2**20 for item in items)
    assert "--warm-start=/mnt/study/files/old.csv" in items[-1]["spec"]["entrypoint"]
    assert items == objects(study, "--warm-start=old.csv", cwd=tmp_path)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (NEEDED[:1], "give --volume"),
        (NEEDED[1:], "give --image"),
        ((*NEEDED, "--volume=My_Runs"), "volume: expected a Kubernetes name"),
        ((*NEEDED, "--image=a b"), "image: expected an image"),
        ((*NEEDED, "--out=../up"), "within the volume"),
        ((*NEEDED, "--warm-start=no.csv"), "no.csv"),
        (NEEDED, "the largest is"),
    ],
)
def test_a_job_that_cannot_work_is_refused(cli, study, monkeypatch, flags, message):
    if flags == NEEDED:
        monkeypatch.setattr(archive, "MAX_PACKED", 100)
    done = cli("submit", "kubernetes", study, *flags, "--dry-run")
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr


@pytest.mark.parametrize(("answer", "status"), [("", 0), ("dm Failed", 0), ("dm Running", 2), ("dm ", 2)])
def test_only_a_job_that_has_ended_is_replaced(cli, objects, study, tmp_path, monkeypatch, answer, status):
    kubectl = tmp_path / "bin" / "kubectl"
    kubectl.parent.mkdir()
    script = (
        f'echo "$1 $2" >> "$0.calls"; case $2 in get) printf "{answer}";; create) cat > "$0.input";; esac'
    )
    kubectl.write_text(f"#!/bin/sh\n{script}\n")
    kubectl.chmod(0o755)
    monkeypatch.setenv("PATH", f"{kubectl.parent}:{os.environ['PATH']}")
    assert cli("submit", "kubernetes", study, *NEEDED, "--namespace=lab").returncode == status
    verbs = ["get"] if status else ["get", "delete", "create"]
    assert kubectl.with_suffix(".calls").read_text().splitlines() == [f"--namespace=lab {v}" for v in verbs]
    if not status:
        created = list(yaml.safe_load_all(kubectl.with_suffix(".input").read_text()))
        assert created == objects(study, "--namespace=lab")


def test_the_example_manifest_is_current(cli):
    printed = cli("submit", "kubernetes", "deploy/truss", "--dry-run", cwd=ROOT).stdout
    now, kept = (
        list(yaml.safe_load_all(t)) for t in (printed, (ROOT / "deploy/kubernetes/rayjob.yaml").read_text())
    )
    for items in (now, kept):
        del items[-1]["spec"]["rayClusterSpec"]["rayVersion"]
    assert (now[-1], files(now)) == (kept[-1], files(kept))


def closed(schema):
    """Kubernetes drops an unknown field without a word. This schema refuses one."""
    if isinstance(schema, list):
        return [closed(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    inner = {key: closed(value) for key, value in schema.items()}
    return (
        {"additionalProperties": False, **inner}
        if schema.get("type") == "object" and "properties" in schema
        else inner
    )


@pytest.mark.skipif("RAYJOB_CRD" not in os.environ, reason="set RAYJOB_CRD to KubeRay's ray.io_rayjobs.yaml")
def test_the_job_meets_kuberays_schema(objects, study):
    data = Path(os.environ["RAYJOB_CRD"]).read_bytes()
    crd = yaml.load(gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data, yaml.CSafeLoader)
    schema = next(v for v in crd["spec"]["versions"] if v["name"] == "v1")["schema"]["openAPIV3Schema"]
    validator = jsonschema.Draft4Validator(closed(schema))
    for job in (objects("zdt1")[-1], objects(study, *EVERYTHING)[-1]):
        validator.validate(job)
    pods(job)[0]["containers"][0]["volumeMount"] = []
    assert not validator.is_valid(job)
