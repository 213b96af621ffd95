"""Gets the user's code and files to workers, and kept directories back, when they share no file system."""

import contextlib
import dataclasses
import fcntl
import hashlib
import itertools
import os
import shutil
import site
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from ray import cloudpickle

from distmoea.model.errors import InputError
from distmoea.model.limits import MAX_FILE_BYTES
from distmoea.model.version import VERSION
from distmoea.workers.pool import Workload

# A file's path, permissions and bytes.
Files = list[tuple[str, int, bytes]]

_MAX_RETURNED = 256 * 2**20
_TAIL = 2**20
# A folder that holds one of these is a run or a virtual environment, not part of the study.
_FOREIGN = ("journal.jsonl", "pyvenv.cfg")


@dataclass(frozen=True)
class Parcel:
    """A workload as an actor gets it: pickled, since its imports work only once the paths are set."""

    pickled: bytes
    import_paths: list[str]
    directory: Path
    """The working directory."""
    stamps: dict[Path, tuple[int, int] | None]
    """A worker that finds these files the same shares the driver's file system."""
    version: str

    def is_visible(self) -> bool:
        return all(_stamp(path) == stamp for path, stamp in self.stamps.items())

    def open(self, move: Callable[[Path], Path] | None) -> Workload:
        """In the worker. `move` gives a file's place there, if the files were sent."""
        place = move or Path
        paths = [str(place(Path(entry))) for entry in self.import_paths]
        sys.path[:0] = [entry for entry in paths if entry not in sys.path and os.path.exists(entry)]
        if move:
            move(self.directory).mkdir(parents=True, exist_ok=True)
        if place(self.directory).is_dir():
            os.chdir(place(self.directory))
        workload: Workload = cloudpickle.loads(self.pickled)
        if move and (relocate := getattr(workload.function, "relocate", None)):
            relocate(move)
        return workload


class Shipment:
    """The driver's side: what a workload is made of."""

    def __init__(self, workload: Workload) -> None:
        modules = list(_local_modules())
        self._folder = workload.folder
        self._needed = [Path(path) for path in getattr(workload.function, "needed_files", list)()]
        self._modules = {} if self._folder else {m.__name__: Path(str(m.__file__)) for m in modules}
        import_paths = [os.path.abspath(entry) for entry in sys.path]
        directory = self._folder or Path.cwd()
        self._parcel = Parcel(_pickled(workload, modules), import_paths, directory, {}, VERSION)

    def parcel(self) -> Parcel:
        """Stamped anew each time, since users edit files during a run."""
        paths = [*self._needed, *self._modules.values(), *([self._folder] if self._folder else [])]
        return dataclasses.replace(self._parcel, stamps={p: _stamp(p) for p in map(_witness, paths)})

    def files(self) -> Files:
        """What the evaluator names, and the study's folder or else the local modules with neighbours."""
        roots = [*self._needed, *([self._folder] if self._folder else [])]
        for name, file in self._modules.items():
            if file.name != "__init__.py":
                roots += file.parent.glob("*.py")
            if "." not in name:
                roots.append(file.parent if file.name == "__init__.py" else file)
        sizes = {path: (_stamp(path) or [0])[0] for root in dict.fromkeys(roots) for path in walk(root)}
        if sum(sizes.values()) > MAX_FILE_BYTES:
            raise InputError(
                f"a node cannot see the study's files, and they are over the {MAX_FILE_BYTES // 2**20:,} MiB "
                f"that can be sent (the largest is {max(sizes, key=sizes.__getitem__)}). "
                "Move what is not needed out of the study's folder, or use a shared file system"
            )
        files = []
        for path in sizes:
            # Such as an editor's file that has just gone. If it is needed, the worker will say so.
            with contextlib.suppress(OSError):
                files.append((os.path.abspath(path).lstrip("/"), path.stat().st_mode, path.read_bytes()))
        return files


def unpack_once(files: Files, cache: Path) -> Callable[[Path], Path]:
    """Writes the files under `cache`, once for all the workers of a node. Returns where a path is now."""
    digest = hashlib.sha256()
    for name, mode, data in files:
        digest.update(f"{name}\0{mode}\0{len(data)}\0".encode(errors="replace"))
        digest.update(data)
    root = cache / digest.hexdigest()[:16]
    cache.mkdir(parents=True, exist_ok=True)
    with open(cache / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not root.exists():
            write_files(files, root.with_suffix(".part"))
            root.with_suffix(".part").rename(root)
    return lambda path: root / os.path.abspath(path).lstrip("/")


def write_files(files: Files, folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, mode, data in files:
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        path.chmod(mode & 0o777)


def take_directory(folder: Path) -> Files:
    """Reads and removes an attempt's directory. Of a file that is too large, NAME.tail has the end."""
    files, room = [], _MAX_RETURNED
    paths = [path for path in folder.rglob("*") if path.is_file() and not path.is_symlink()]
    for path in sorted(paths, key=lambda path: _stamp(path) or (0, 0)):
        # A file that cannot be read must not cost the outcome.
        with contextlib.suppress(OSError), path.open("rb") as file:
            name, status = str(path.relative_to(folder)), path.stat()
            if status.st_size > max(room, _TAIL):
                name += ".tail"
                file.seek(-_TAIL, os.SEEK_END)
            files.append((name, status.st_mode, file.read()))
            room -= status.st_size
    shutil.rmtree(folder, ignore_errors=True)
    return files


def _witness(path: Path) -> Path:
    """For a folder, its oldest file, which is the least likely to change. A node may have an empty one."""
    try:
        with os.scandir(path) as entries:
            files = (entry for entry in itertools.islice(entries, 20) if entry.is_file())
            return Path(min(files, key=lambda entry: entry.stat().st_mtime, default=path))
    except OSError:
        return path


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return (0, 0) if path.is_dir() else (status.st_size, int(status.st_mtime))


def walk(root: Path) -> Iterator[Path]:
    if root.is_file():
        yield root
    for folder, folders, names in os.walk(root, followlinks=True):
        here = Path(folder)
        folders[:] = sorted(name for name in folders if _belongs(here / name))
        yield from (here / name for name in sorted(names) if (here / name).is_file())


def _belongs(folder: Path) -> bool:
    loops = any(folder.resolve() == parent.resolve() for parent in folder.parents)
    foreign = any(os.path.exists(folder / name) for name in _FOREIGN)
    return not (loops or foreign or folder.name in (".git", "__pycache__"))


def _local_modules() -> Iterator[ModuleType]:
    """The imported modules that are the user's own, not installed ones."""
    installed = (
        os.path.dirname(os.__file__),
        *site.getsitepackages(),
        site.getusersitepackages(),
        os.path.join(sys.prefix, "bin"),
        str(Path(__file__).parents[1]),
    )
    for module in list(sys.modules.values()):
        file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if isinstance(file, str) and not file.startswith(installed) and os.path.isfile(file):
            yield module


def _pickled(workload: Workload, modules: Iterable[ModuleType]) -> bytes:
    # A module that was loaded straight from its file cannot be imported by name in a worker.
    by_value = [
        module
        for module in modules
        if sys.modules.get(module.__name__) is module and not _importable(module.__name__.partition(".")[0])
    ]
    # Ray's copy keeps the names of source files, which the user's tracebacks need.
    pickler: Any = cloudpickle
    for module in by_value:
        pickler.register_pickle_by_value(module)
    try:
        return bytes(pickler.dumps(workload))
    except Exception as error:
        raise InputError(
            f"the problem's function cannot be sent to workers: {error}. "
            'Make such state in the setup() of a class, or use backend="inline"'
        ) from None
    finally:
        for module in by_value:
            pickler.unregister_pickle_by_value(module)


def _importable(name: str) -> bool:
    return name == "__main__" or any(finder.find_spec(name, None) for finder in sys.meta_path)
