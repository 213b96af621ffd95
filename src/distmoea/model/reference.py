"""A user's function or class, named by text and loaded only where it is called."""

import functools
import importlib
import importlib.util
import sys
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from distmoea.model.errors import InputError, suggest

# Folders that references have put on sys.path.
_FOLDERS: set[str] = set()


class Reference:
    """ "file.py:name" or "package.module:name", from `folder`. `arguments` are keywords for it."""

    def __init__(self, text: str, folder: Path, arguments: Mapping[str, Any] | None = None) -> None:
        self.text, self.folder, self.arguments = text, folder.absolute(), dict(arguments or {})
        source, _, self._name = (part.strip() for part in text.rpartition(":"))
        if not source or not self._name:
            raise InputError(f'expected "file.py:function" or "package.module:function", not {text!r}')
        self._module = source
        self._file = self.folder / source.replace("\\", "/") if source.endswith(".py") else None
        if self._file and not self._file.is_file():
            raise InputError(f"{self._file}: no such file")

    @property
    def files(self) -> list[Path]:
        return [self._file] if self._file else []

    def needed_files(self) -> list[Path]:
        return self.files

    def relocate(self, move: Callable[[Path], Path]) -> None:
        self.folder, self._file = move(self.folder), self._file and move(self._file)

    def load(self) -> Any:
        """The function or class, with its arguments bound by functools.partial if it has any."""
        try:
            if self._file:
                found: Any = _run_file(self._file, self._file.stat().st_mtime_ns)
            else:
                _prefer(self.folder)
                found = importlib.import_module(self._module)
        except (Exception, SystemExit) as error:
            raise InputError(f"cannot load {self.text}:\n{user_traceback(error)}") from None
        for part in self._name.split("."):
            if not hasattr(found, part):
                names = [name for name in dir(found) if name[0] != "_" and callable(getattr(found, name))]
                raise InputError(f"{self._module} has no {self._name!r}; {suggest(part, names)}")
            found = getattr(found, part)
        if not callable(found):
            raise InputError(f"{self.text} is not a function or a class")
        return functools.partial(found, **self.arguments) if self.arguments else found

    @functools.cached_property
    def _function(self) -> Any:
        return self.load()

    def __call__(self, x: Any) -> Any:
        return self._function(x)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_function"}


def user_traceback(error: BaseException) -> str:
    """The traceback from the first frame that is not distmoea's or the import system's."""
    own, frames = str(Path(__file__).parents[1]), error.__traceback__
    while frames and _is_plumbing(frames.tb_frame.f_code.co_filename, own):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


def _is_plumbing(file: str, own: str) -> bool:
    return file.startswith((own + "/", "<frozen importlib")) or file == importlib.__file__


def _prefer(folder: Path) -> None:
    """Lets code import its neighbours, rather than an earlier study's files of the same names."""
    earlier = tuple(f"{other}/" for other in _FOLDERS - {str(folder)})
    for name, module in list(sys.modules.items()) if earlier else ():
        top, file = name.partition(".")[0], str(getattr(module, "__dict__", {}).get("__file__"))
        if file.startswith(tuple(f"{other}{top}" for other in earlier)) and (
            (folder / f"{top}.py").exists() or (folder / top).is_dir()
        ):
            del sys.modules[name]
    _FOLDERS.add(str(folder))
    sys.path[:] = [str(folder), *(entry for entry in sys.path if entry != str(folder))]
    importlib.invalidate_caches()


@functools.cache
def _run_file(file: Path, _version: int) -> ModuleType:
    _prefer(file.parent)
    # A model called signal.py or select.py must not replace the module of that name.
    present = sys.modules.get(file.stem)
    taken = present and getattr(present, "__file__", None) != str(file)
    name = f"_study_{file.stem}" if taken else file.stem
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec and spec.loader
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
