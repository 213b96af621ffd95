"""Finds the program that a command means, and starts scripts that lost their executable bit or line ends."""

import os
import re
import shutil
import sys
from pathlib import Path

from distmoea.model.errors import InputError
from distmoea.model.text import read_text

_SCRIPTS = (
    ".py",
    ".sh",
    ".bash",
    ".csh",
    ".pl",
    ".rb",
    ".jl",
    ".m",
    ".r",
    ".js",
    ".tcl",
    ".lua",
    ".jar",
    ".exe",
)
_BINARY = (b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
_SHELL = "(?:ba|da|k|z)?sh"
_BOM = b"\xef\xbb\xbf"


def _head(path: Path) -> bytes:
    try:
        if os.path.isfile(path):
            with path.open("rb") as file:
                return file.read(4096)
    except OSError:
        pass
    return b""


def is_program(path: Path) -> bool:
    """By content, since files from Windows or an archive have every executable bit or none."""
    return _head(path).removeprefix(_BOM).startswith((b"#!", *_BINARY))


def programs_in(arguments: list[str], folder: Path) -> dict[int, Path]:
    """The arguments that name a program or script in `folder`, by position.

    Data files do not count, nor does what follows -o: an old result beside the study must stay untouched.
    """
    found = {}
    for i, argument in enumerate(arguments):
        path = folder / argument
        written = i and re.fullmatch("-o|--?out.*", arguments[i - 1])
        if not written and not os.path.isabs(argument) and os.path.isfile(path):
            runs_it = i == 1 and re.fullmatch(rf"python[\d.]*|{_SHELL}", Path(arguments[0]).name)
            if (i == 0 and "/" in argument) or runs_it or path.suffix.lower() in _SCRIPTS or is_program(path):
                found[i] = Path(os.path.normpath(path))
    return found


def find(name: str, folders: list[Path], path: str) -> Path:
    """A bare name is looked up on `path` and then in `folders`; a relative path, only in `folders`."""
    name = os.path.expanduser(name)
    if "/" not in name:
        search = os.pathsep.join(str(folders[0] / entry) for entry in path.split(os.pathsep))
        if found := shutil.which(name, path=search):
            return Path(found)
    for folder in folders:
        if os.path.isfile(folder / name):
            return folder / name
    if name in ("python", "python3"):
        return Path(sys.executable)
    where = "no such file" if "/" in name else "not found on PATH or beside the study"
    hint = "; each argument must be its own item of the list" if " " in name else ""
    raise InputError(f"command: {name!r}: {where}, on {os.uname().nodename}{hint}")


def resolve(arguments: list[str], directory: Path, folder: Path, path: str) -> list[str]:
    """The arguments to start in `directory`, for a study in `folder`."""
    arguments = list(arguments)
    for i, program in programs_in(arguments, folder).items():
        if i and not os.path.lexists(directory / arguments[i]):
            arguments[i] = str(program)
    program = find(arguments[0], [directory, folder], path)
    arguments[0] = str(program)
    head, executable = _head(program), os.access(program, os.X_OK)
    first = head.partition(b"\n")[0]
    if head.startswith(_BINARY) or b"\0" in head or not head:
        if not executable:
            raise InputError(f"command: {program} is not executable; run chmod +x on it")
    elif not first.removeprefix(_BOM).startswith(b"#!"):
        arguments.insert(0, sys.executable if program.suffix == ".py" else "/bin/sh")
    else:
        interpreter = os.fsdecode(first.partition(b"#!")[2]).split() or ["/bin/sh"]
        if Path(interpreter[0]).name == "env" and re.fullmatch(r"[\w.]+", "".join(interpreter[1:2])):
            del interpreter[0]
        # A script from another machine may name an interpreter that lives elsewhere here.
        moved = not os.path.isfile(directory / interpreter[0])
        if moved or not executable or first.startswith(_BOM) or first.endswith(b"\r"):
            name = Path(interpreter[0]).name if moved else interpreter[0]
            arguments[:0] = [str(find(name, [directory], path)), *interpreter[1:]]
    return _unix_script(arguments, directory)


def _unix_script(arguments: list[str], directory: Path) -> list[str]:
    """A shell cannot read a script saved on Windows, so it is given the text, with $0 as it would be."""
    i = next((i for i, argument in enumerate(arguments) if i and not argument.startswith("-")), 0)
    if i and re.fullmatch(_SHELL, Path(arguments[0]).name):
        head = _head(script := directory / arguments[i])
        if head.startswith(_BOM) or head.partition(b"\n")[0].endswith(b"\r"):
            return [*arguments[:i], "-c", read_text(script), *arguments[i:]]
    return arguments
