"""A study's files as one archive, for pods that see nothing of this machine."""

import glob
import gzip
import io
import os
import re
import tarfile
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from distmoea.model.errors import InputError
from distmoea.model.text import read_bytes, read_text
from distmoea.study.load import Study
from distmoea.workers.environment import private_home
from distmoea.workers.shipping import walk

# It travels in ConfigMaps, and so takes room in the cluster's own database.
MAX_PACKED = 20 * 2**20
_MAX_UNPACKED = 25 * MAX_PACKED


@dataclass(frozen=True)
class Archive:
    """Holds `home`, for Ray's head, and `files`, which stands for the folder `base` of this machine."""

    data: bytes
    base: Path

    def place(self, path: Path) -> PurePosixPath:
        return PurePosixPath("files", Path(os.path.abspath(path)).relative_to(self.base))


def pack(study: Study, others: Sequence[Path]) -> Archive:
    """The study's folder, what the study names by "../", and `others`. The same files give the same bytes."""
    roots = [Path(os.path.abspath(root)) for root in (*_own(study), *others)]
    base = Path(os.path.commonpath([root.parent for root in roots] or [Path("/")]))
    sizes = {path: path.stat().st_size for root in roots for path in walk(root)}
    buffer = io.BytesIO()
    with (
        tempfile.TemporaryDirectory() as scratch,
        gzip.GzipFile(fileobj=buffer, mode="wb", mtime=0) as packed,
        tarfile.open(fileobj=packed, mode="w") as tar,
    ):
        home = Path(private_home(Path(scratch))["HOME"])
        names = {path: path.relative_to(scratch) for path in home.iterdir()}
        names |= {path: Path("files", path.relative_to(base)) for path in sizes}
        hopeless = sum(sizes.values()) > _MAX_UNPACKED
        for path, name in names.items():
            if hopeless or buffer.tell() > MAX_PACKED:
                break
            data, member = read_bytes(path), tarfile.TarInfo(str(name))
            member.size, member.mode = len(data), 0o755 if path.stat().st_mode & 0o100 else 0o644
            tar.addfile(member, io.BytesIO(data))
    if hopeless or buffer.tell() > MAX_PACKED:
        raise InputError(
            f"the study's files pack to over {MAX_PACKED // 2**20} MiB (the largest is "
            f"{max(sizes, key=sizes.__getitem__)}). Move what is not needed out of the study's folder, "
            "and put large inputs in the image, named by their absolute paths there"
        )
    return Archive(buffer.getvalue(), base)


def _own(study: Study) -> list[Path]:
    if study.path is None:
        return []
    # Any key may name a file: a template, a mesh, a parser, a warm start. A colon starts a function's name.
    text = re.sub(r"(?m)^\s*#.*", "", read_text(study.path))
    outside = re.findall(r"""["']((?:\.\./)+[^/.\n].*?)(?::[\w.]+)?["']""", text)
    matches = (match for name in outside for match in (name, *sorted(glob.glob(name, root_dir=study.folder))))
    return [study.folder, *filter(os.path.exists, (study.folder / match for match in matches))]
