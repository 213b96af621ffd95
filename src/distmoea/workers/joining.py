"""Looks at a cluster before joining it. On a wrong address Ray itself would retry for minutes."""

import os
import socket
from typing import Any

import ray

from distmoea.model.errors import InputError, RunError

_PATIENCE_SECONDS = 10
_TOKEN_HINT = "set RAY_AUTH_MODE=token, and RAY_AUTH_TOKEN_PATH to a file that holds the cluster's token"


def join_options(address: str) -> dict[str, Any]:
    """For ray.init: the head, and this machine's node. Raises RunError with the cause if there is none."""
    if address == "auto":
        try:
            address = ray._private.services.get_ray_address_from_environment(address, None)
        except ConnectionError:
            raise RunError("no Ray runs on this machine, and RAY_ADDRESS is not set") from None
    host, _, port = address.rpartition(":")
    if not host or "://" in host or not (port.isdecimal() and 0 < int(port) < 2**16):
        raise InputError(f"address: expected auto or the head's HOST:PORT, such as n1:6379, not {address!r}")
    try:
        socket.create_connection((host.strip("[]"), int(port)), _PATIENCE_SECONDS).close()
    except (OSError, UnicodeError) as error:
        raise RunError(f"nothing answers there ({getattr(error, 'strerror', None) or error})") from None
    nodes = [node for node in _nodes(address) if _is_here(node)]
    if not nodes:
        raise RunError(
            "this machine is not one of its nodes. Run distmoea on one, or make it one with "
            f"`ray start --address={address} --num-cpus=0`"
        )
    own = max(nodes, key=lambda node: node.is_head_node)
    return {"address": address, "_node_ip_address": own.node_manager_address}


def _nodes(address: str) -> list[Any]:
    try:
        client = ray._raylet.GcsClient(address=address)  # type: ignore[attr-defined,unused-ignore]
        nodes = client.get_all_node_info(timeout=_PATIENCE_SECONDS).values()
    except ray.exceptions.AuthenticationError:
        raise RunError(f"its token is missing or wrong: {_TOKEN_HINT}") from None
    except ray.exceptions.RayError:
        raise RunError("what answers there is not a Ray head (whose port is usually 6379)") from None
    return [node for node in nodes if node.state == node.ALIVE]


def _is_here(node: Any) -> bool:
    ip = node.node_manager_address
    try:
        with socket.socket(socket.AF_INET6 if ":" in ip else socket.AF_INET) as probe:
            probe.bind((ip, 0))
    except OSError:
        return False
    return os.path.exists(node.raylet_socket_name)
