"""A study as a KubeRay RayJob, with the ConfigMaps that carry its files."""

import base64
import hashlib
import math
import re
import shlex
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from distmoea.cluster.archive import pack
from distmoea.cluster.checks import check_code, check_fit, require_tool
from distmoea.cluster.tools import as_flags, call
from distmoea.model.errors import InputError
from distmoea.study.load import Study
from distmoea.study.schedulers import KubernetesOptions
from distmoea.study.warm_start import read_warm_start
from distmoea.workers.environment import quiet_variables

Json = dict[str, Any]

VOLUME, STUDY, PARTS = (PurePosixPath("/mnt", name) for name in ("volume", "study", "parts"))
LABEL = "distmoea/run"
# A ConfigMap holds 1 MiB, and base64 adds a third on the way there.
_PART = 700 * 2**10
_GIB = 2**30
# The head's daemons have a private HOME. This gives the driver that of the image's user.
_REAL_HOME = ("bash", "-c", 'unset HOME; HOME=~ exec "$@"', "driver")


def on_volume(out: Path) -> PurePosixPath:
    """Where the head pod has the run directory `out`, which is a path within the volume."""
    if ".." in out.parts:
        raise InputError(f"{out}: the run directory is a path within the volume, so it cannot have '..'")
    return PurePosixPath(out) if out.is_relative_to(VOLUME) else VOLUME / str(out).lstrip("/")


def objects(study: Study, options: KubernetesOptions, out: Path, overrides: Mapping[str, Any]) -> list[Json]:
    """The ConfigMaps, and last the RayJob. `overrides` are keys of [run]."""
    for key in ("image", "volume"):
        if getattr(options, key) is None:
            raise InputError(f"kubernetes: {key} is missing: give --{key}, or set it in [kubernetes]")
    check_fit(study, "kubernetes", options.cpus, options.gpus, options.memory)
    check_code(study)
    # A warm start that is given as a flag is on this machine, unless its path says the volume.
    warm = Path(overrides.get("warm_start", VOLUME))
    if local := not warm.is_relative_to(VOLUME):
        read_warm_start(warm, study.problem.definition)
    archive, directory = pack(study, [warm] if local else []), on_volume(out)
    moved = {"warm_start": STUDY / archive.place(warm)} if local else {}
    target = str(STUDY / archive.place(study.path)) if study.path else study.name
    run = ["run", target, *as_flags({"out": directory, "address": "auto", **overrides, **moved})]

    name = _name(directory, options)
    pieces = [archive.data[start : start + _PART] for start in range(0, len(archive.data), _PART)]
    maps = [
        _object("v1", "ConfigMap", f"{name}-{i}", name, options)
        | {"binaryData": {f"part-{i:03d}": base64.b64encode(piece).decode()}}
        for i, piece in enumerate(pieces)
    ]
    cluster = {
        "rayVersion": version("ray"),
        "authOptions": {"mode": "token"},
        "enableInTreeAutoscaling": True,
        "autoscalerOptions": {"env": _variables()},
        "headGroupSpec": _head(options, [item["metadata"]["name"] for item in maps]),
        "workerGroupSpecs": [_workers(study, options)],
    }
    submitter = _container("submitter", options, 1, _GIB)
    spec = {
        "entrypoint": shlex.join([*_REAL_HOME, "python", "-m", "distmoea", *run]),
        "backoffLimit": options.retries,
        "shutdownAfterJobFinishes": True,
        "rayClusterSpec": cluster,
        # KubeRay's own would lack the pull secret.
        "submitterPodTemplate": _pod(options, submitter, restartPolicy="Never"),
    }
    return [*maps, _object("ray.io/v1", "RayJob", name, name, options) | {"spec": spec}]


def to_yaml(items: Sequence[Json]) -> str:
    # In Python, each MiB of the archive takes seconds.
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return str(yaml.dump_all(items, Dumper=dumper, sort_keys=False, width=2**31 - 1))


def submit(items: Sequence[Json], options: KubernetesOptions) -> str:
    """Returns the RayJob's name. One that has ended is replaced, and the new one resumes its run."""
    require_tool("kubectl", "install it")
    name: str = items[-1]["metadata"]["name"]
    kubectl = ["kubectl", *([f"--namespace={options.namespace}"] if options.namespace else [])]
    query = "--output=jsonpath={.metadata.name} {.status.jobDeploymentStatus}"
    found, _, state = call([*kubectl, "get", "rayjob", name, "--ignore-not-found", query]).partition(" ")
    if found and state not in ("Complete", "Failed", "ValidationFailed"):
        remove = shlex.join([*kubectl, "delete", "rayjob", name])
        raise InputError(
            f"RayJob {name} is already there for this run ({state or 'New'}); to end it: {remove}"
        )
    call([*kubectl, "delete", "rayjob,configmap", f"--selector={LABEL}={name}"])
    # `apply` would copy each object into an annotation, which is too small for it.
    call([*kubectl, "create", "--filename=-"], text=to_yaml(items))
    return name


def _name(directory: PurePosixPath, options: KubernetesOptions) -> str:
    """One name for one run directory, within the 47 characters that KubeRay allows."""
    digest = hashlib.sha256(ascii((options.volume, str(directory))).encode()).hexdigest()[:8]
    return "-".join(["dm", *re.findall(r"[a-z0-9]+", directory.name.lower()[:30]), digest])


def _object(api: str, kind: str, name: str, run: str, options: KubernetesOptions) -> Json:
    namespace = {"namespace": options.namespace} if options.namespace else {}
    return {"apiVersion": api, "kind": kind, "metadata": {"name": name, **namespace, "labels": {LABEL: run}}}


def _head(options: KubernetesOptions, maps: list[str]) -> Json:
    """It runs the driver and no evaluations. It alone mounts the volume, so ReadWriteOnce is enough."""
    head = _container("ray-head", options, 1, 4 * _GIB, HOME=str(STUDY / "home"))
    head["volumeMounts"] = _mounts(STUDY, VOLUME)
    unpack = _container("unpack-study", options, 1, _GIB)
    unpack["command"] = ["sh", "-c", f"cat {PARTS}/part-* | tar -xzof - -m -C {STUDY}"]
    unpack["volumeMounts"] = _mounts(STUDY, PARTS)
    volumes = [
        {"name": VOLUME.name, "persistentVolumeClaim": {"claimName": options.volume}},
        {"name": STUDY.name, "emptyDir": {}},
        {"name": PARTS.name, "projected": {"sources": [{"configMap": {"name": name}} for name in maps]}},
    ]
    # A new volume belongs to root. This lets the image's user write there.
    access = {"fsGroup": 1000, "fsGroupChangePolicy": "OnRootMismatch"}
    template = _pod(options, head, initContainers=[unpack], volumes=volumes, securityContext=access)
    return {"rayStartParams": {"num-cpus": "0", "object-store-memory": str(_GIB)}, "template": template}


def _workers(study: Study, options: KubernetesOptions) -> Json:
    each = study.evaluate
    cpus = options.cpus or max(1, math.ceil(each.cpus))
    slots = int(cpus / each.cpus) if each.cpus else cpus
    gpus = math.ceil(slots * each.gpus) if options.gpus is None else options.gpus
    # The extra GiB is Ray's own.
    worker = _container("ray-worker", options, cpus, options.memory or slots * (each.memory or _GIB) + _GIB)
    if gpus:
        worker["resources"]["limits"]["nvidia.com/gpu"] = gpus
    account = {"serviceAccountName": options.service_account} if options.service_account else {}
    return {
        "groupName": "workers",
        "replicas": 1,
        "minReplicas": 1,
        "maxReplicas": options.nodes,
        "rayStartParams": {"object-store-memory": str(_GIB // 4)},
        "template": _pod(options, worker, **account),
    }


def _pod(options: KubernetesOptions, container: Json, **more: Any) -> Json:
    secret = {"imagePullSecrets": [{"name": options.pull_secret}]} if options.pull_secret else {}
    return {"spec": {"containers": [container], **more, **secret}}


def _container(name: str, options: KubernetesOptions, cpus: int, memory: float, **variables: str) -> Json:
    size = {"cpu": str(cpus), "memory": f"{math.ceil(memory / 2**20)}Mi"}
    resources = {"requests": size, "limits": dict(size)}
    return {"name": name, "image": options.image, "env": _variables(**variables), "resources": resources}


def _variables(**more: str) -> list[Json]:
    return [{"name": name, "value": value} for name, value in (quiet_variables() | more).items()]


def _mounts(*paths: PurePosixPath) -> list[Json]:
    return [{"name": path.name, "mountPath": str(path)} for path in paths]
