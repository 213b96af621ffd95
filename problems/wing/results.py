"""Reduces the tables that CalculiX prints in job.dat to one number each."""

from pathlib import Path

import numpy as np


def table(directory: Path, name: str, columns: range) -> np.ndarray:
    """The columns of the table printed for a node or element set. Empty lines set tables apart."""
    text = (directory / "job.dat").read_text()
    _, found, rest = text.partition(f" for set {name} and time")
    if not found:
        raise ValueError(f"job.dat has no table for the set {name}")
    return np.loadtxt(rest.split("\n\n")[1].splitlines(), usecols=columns, unpack=True)


def corner_stresses(directory: Path, name: str) -> np.ndarray:
    """xx, yy, zz, xy, xz and yz at the corners of every layer of every shell.

    CalculiX prints them at 2 × 2 × 2 Gauss points, which lie only 58% of the way to a web's edge.
    """
    outward = 0.5 + np.sqrt(3) / 2 * np.array([[1, -1], [-1, 1]])
    at_points = table(directory, name, range(2, 8)).reshape(6, -1, 8)
    return at_points @ np.kron(outward, np.kron(outward, outward))


def deflection(directory: Path) -> float:
    _, _, up = table(directory, "TIP", range(1, 4))
    return float(up.max())


def fibre_stress(directory: Path) -> float:
    """A ply's stresses are printed in its own axes, so the first is along its fibres."""
    along_fibres, *_ = corner_stresses(directory, "SKINS")
    return float(np.abs(along_fibres).max())


def web_stress(directory: Path) -> float:
    """Von Mises."""
    xx, yy, zz, xy, xz, yz = corner_stresses(directory, "WEBS")
    normal = ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2
    return float(np.sqrt(normal + 3 * (xy**2 + xz**2 + yz**2)).max())
