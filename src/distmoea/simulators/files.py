"""The files that each evaluation's directory starts with, and what becomes of the directory."""

import contextlib
import glob
import os
import shutil
import stat
from collections.abc import Collection, Mapping
from pathlib import Path

from distmoea.model.errors import InputError, suggest
from distmoea.simulators.programs import is_program


def beside(folder: Path, name: str) -> Path:
    """A path from a study, which may have been written on Windows."""
    return Path(os.path.normpath(folder / os.path.expanduser(name.replace("\\", "/"))))


def existing(folder: Path, name: str, key: str) -> Path:
    if not os.path.exists(path := beside(folder, name)):
        hint = (
            f"; {suggest(path.name, sorted(os.listdir(path.parent)))}" if os.path.isdir(path.parent) else ""
        )
        raise InputError(f"{key}: {path}: no such file{hint.replace('expected one of', 'that folder holds')}")
    return path


def gather(entries: list[str] | Mapping[str, str], folder: Path, key: str) -> dict[str, Path]:
    """Sources by the name that they get in the directory. As with cp, that is their own last part."""
    if isinstance(entries, Mapping):
        return {name: existing(folder, source, key) for name, source in entries.items()}
    sources: dict[str, Path] = {}
    for entry in entries:
        pattern = f"{entry[:-1]}*" if entry == "." or entry.endswith("/.") else entry
        pattern = os.path.expanduser(pattern.replace("\\", "/"))
        matches = [] if os.path.exists(beside(folder, pattern)) else glob.glob(pattern, root_dir=folder)
        for path in [beside(folder, match) for match in sorted(matches)] or [existing(folder, entry, key)]:
            if sources.setdefault(path.name, path) != path:
                raise InputError(f"{key}: {sources[path.name]} and {path} would have the same name")
    return sources


def copy(source: Path, target: Path, _above: Collection[Path] = ()) -> None:
    """A copy that the solver may write to, so links are followed. Run directories are left out."""
    if not source.is_dir():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(source, target)
        allow_use(target)
        return
    real = source.resolve()
    if real in _above or real in target.resolve().parents or (source / "journal.jsonl").exists():
        return
    target.mkdir(parents=True, exist_ok=True)
    for child in source.iterdir():
        if child.is_dir() or child.is_file():
            copy(child, target / child.name, [*_above, real])


def allow_use(path: Path) -> None:
    path.chmod(path.stat().st_mode | stat.S_IWUSR | (stat.S_IXUSR if is_program(path) else 0))


def make_room(path: Path) -> Path:
    """Clears the way for a new file, so that nothing is written through a link."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    return path


def remove(directory: Path) -> None:
    shutil.rmtree(directory, ignore_errors=True)
    if directory.exists():  # The solver left folders that are read-only.
        for parent, folders, _ in os.walk(directory):
            for path in (Path(parent, name) for name in folders):
                with contextlib.suppress(OSError):
                    if not path.is_symlink():
                        path.chmod(0o700)
        shutil.rmtree(directory, ignore_errors=True)
