"""The wing box's geometry and lift. After a change, `python mesh.py` writes mesh.inc and lift.inc again.

x runs aft, y from root to tip, z up. Units are mm and N.
"""

from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np

SPAN, ROOT_CHORD, TIP_CHORD, RIB_PITCH = 11665.0, 1372.0, 494.0, 700.0
BOX_WIDTH, BOX_HEIGHT = 0.67 - 0.34, 0.15  # of the chord
LIFT = 12_000.0
BAYS_PER_SKIN, BAYS_PER_WEB = 3, 6

RIBS = np.append(np.arange(0.0, SPAN, RIB_PITCH), SPAN)
# The box's corners, in order around it.
FRONT_TOP, REAR_TOP, REAR_BOTTOM, FRONT_BOTTOM = CORNERS = (-1, 1), (1, 1), (1, -1), (-1, -1)

Point = tuple[float, float, float]


def point(corner: tuple[int, int], y: float) -> Point:
    chord = ROOT_CHORD + (TIP_CHORD - ROOT_CHORD) * y / SPAN
    return corner[0] * BOX_WIDTH * chord / 2, y, corner[1] * BOX_HEIGHT * chord / 2


def panels() -> dict[str, list[list[Point]]]:
    """The corners of each shell, by element set."""
    sets = defaultdict(list)
    for bay, (inner, outer) in enumerate(pairwise(RIBS)):
        skin, web = f"SKIN{bay // BAYS_PER_SKIN + 1}", f"WEB{bay // BAYS_PER_WEB + 1}"
        for name, (a, b) in zip((skin, web, skin, web), pairwise([*CORNERS, FRONT_TOP]), strict=True):
            sets[name].append([point(a, inner), point(b, inner), point(b, outer), point(a, outer)])
    sets["RIBS"] = [[point(corner, y) for corner in CORNERS] for y in RIBS]
    return sets


def rib_loads() -> np.ndarray:
    """Elliptic lift. Each strip's share goes to its two ribs by the lever rule, which keeps the moment."""
    y = (np.arange(10_000) + 0.5) / 10_000 * SPAN
    lift = np.sqrt(1 - (y / SPAN) ** 2)
    return np.array([np.interp(y, RIBS, hat) @ lift for hat in np.eye(len(RIBS))]) * LIFT / lift.sum()


def includes() -> dict[str, list[str]]:
    """The lines of each file. CalculiX needs eight-node shells (S8R) for a laminate."""
    nodes: dict[Point, int] = {}
    elements, count = [], 0
    for name, shells in panels().items():
        elements.append(f"*ELEMENT, TYPE=S8R, ELSET={name}")
        for corners in shells:
            middles = [tuple(np.add(a, b) / 2) for a, b in pairwise([*corners, corners[0]])]
            count += 1
            numbers = [nodes.setdefault(p, len(nodes) + 1) for p in corners + middles]
            elements.append(", ".join(map(str, [count, *numbers])))
    mesh = ["*NODE", *(f"{n}, {x:.3f}, {y:.1f}, {z:.3f}" for (x, y, z), n in nodes.items()), *elements]
    for name, station in (("ROOT", 0.0), ("TIP", SPAN)):
        mesh += [f"*NSET, NSET={name}", ", ".join(str(n) for (_, y, _), n in nodes.items() if y == station)]
    lift = [
        f"{nodes[point(corner, y)]}, 3, {load / 2:.3f}"
        for y, load in zip(RIBS, rib_loads(), strict=True)
        for corner in (FRONT_TOP, FRONT_BOTTOM)
    ]
    return {"mesh.inc": mesh, "lift.inc": ["*CLOAD", *lift]}


if __name__ == "__main__":
    for file, lines in includes().items():
        Path(__file__).with_name(file).write_text("\n".join(["** Written by mesh.py.", *lines, ""]))
