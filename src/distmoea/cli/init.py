"""`distmoea init`."""

import shlex
import shutil
from pathlib import Path
from typing import Annotated

import typer

from distmoea.cli.output import say
from distmoea.model.errors import InputError, suggest

_STARTER = "starter"


def command(
    words: Annotated[
        list[str],
        typer.Argument(metavar="[EXAMPLE] DIR", help="substation, transit, wing or filter; the folder."),
    ],
) -> None:
    """Write a starter study, or a copy of an example."""
    if len(words) > 2:
        raise InputError("expected DIR, or EXAMPLE and DIR")
    name, folder = words[0].lower() if len(words) == 2 else _STARTER, Path(words[-1])
    examples = _examples()
    if name not in examples:
        raise InputError(f"no example {name!r}; {suggest(name, examples)}")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: not a folder")
    files = [path for path in sorted(examples[name].iterdir()) if path.is_file()]
    if taken := [path.name for path in files if (folder / path.name).exists()]:
        raise InputError(f"{folder}: already has {', '.join(taken)}; nothing was written")
    folder.mkdir(parents=True, exist_ok=True)
    for path in files:
        shutil.copyfile(path, folder / path.name)
    quoted = shlex.quote(str(folder))
    say(f"Wrote {', '.join(path.name for path in files)} in {folder}.")
    if len(words) == 1 and folder.name in examples:
        say(f"That is the starter study. For the example, use: distmoea init {folder.name} DIR")
    say(f"Next: distmoea check {quoted}, then distmoea run {quoted}")


def _examples() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # A wheel carries them. An editable install finds them in the checkout.
    root = package / "examples" if (package / "examples").is_dir() else package.parents[1] / "problems"
    return {path.parent.name: path.parent for path in sorted(root.glob("*/study.toml"))}
