"""The settings that keep Ray from contacting anything that the user did not name. Imports no Ray."""

import os
import secrets
import tempfile
from pathlib import Path

REAL_HOME = "DISTMOEA_HOME"
# Read when Ray is imported. It binds a local Ray to loopback, and `ray start --address` refuses it.
LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}


def quiet_variables() -> dict[str, str]:
    """For every Ray process."""
    return {
        "RAY_USAGE_STATS_ENABLED": "0",
        # A head posts one report even with statistics off.
        "RAY_USAGE_STATS_REPORT_URL": "off",
        # Under `uv run`, Ray would upload the directory and restart workers through uv.
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    }


def private_home(folder: Path) -> dict[str, str]:
    """For Ray's daemons. Without this file in HOME, a head asks cloud metadata addresses where it is."""
    home = folder / "home"
    home.mkdir(parents=True, exist_ok=True)
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    real = Path(os.environ.get(REAL_HOME) or Path.home())
    # Packages installed with `pip install --user` are found through HOME.
    base = os.environ.get("PYTHONUSERBASE", str(real / ".local"))
    return {"HOME": str(home), REAL_HOME: str(real), "PYTHONUSERBASE": base}


def restore_home() -> None:
    """Gives a worker, which inherits the daemons' HOME, the user's own back."""
    if real := os.environ.get(REAL_HOME):
        os.environ["HOME"] = real


def new_token(folder: Path) -> dict[str, str]:
    """Writes a token that only this user can read."""
    path = folder / "token"
    path.unlink(missing_ok=True)
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        file.write(secrets.token_hex(32))
    return {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN_PATH": str(path)}


def short_folder() -> Path:
    """A new folder for Ray's files that only this user can read. Its socket paths leave about 40 bytes."""
    usual = tempfile.gettempdir()
    return Path(tempfile.mkdtemp(prefix="dm-", dir=usual if len(os.fsencode(usual)) <= 24 else "/tmp"))
