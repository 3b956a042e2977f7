"""Writes the meshes that the benchmark draws."""

import itertools
import json
from pathlib import Path

import numpy as np
from product import Vector


def write_ball(path: Path, centre: Vector, radius_mm: float, triangles: int) -> str:
    """As a binary STL file, with at least that many triangles."""
    rings = int(np.ceil(np.sqrt(triangles / 4))) + 1
    down, around = np.meshgrid(np.linspace(0, np.pi, rings + 1), np.linspace(0, 2 * np.pi, 2 * rings + 1))
    unit = np.stack([np.sin(down) * np.cos(around), np.sin(down) * np.sin(around), np.cos(down)], axis=-1)
    points = np.round(unit, 9) * radius_mm + centre
    a, b, c, d = points[:-1, :-1], points[:-1, 1:], points[1:, 1:], points[1:, :-1]
    corners = np.concatenate([np.stack(three, axis=2).reshape(-1, 3, 3) for three in ((a, b, c), (a, c, d))])
    facets = np.zeros(len(corners), dtype=[("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    facets["corners"] = corners
    path.write_bytes(bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes())
    return str(path)


def write_lattice(path: Path, corner: Vector, side_mm: float, counts: tuple[int, int, int]) -> str:
    """A cube of bricks, six tetrahedra each, whose inside has swayed by up to 3 mm at time 1."""
    shares = np.stack(np.meshgrid(*(np.linspace(0, 1, count + 1) for count in counts), indexing="ij"), axis=-1)
    strides = np.array([(counts[1] + 1) * (counts[2] + 1), counts[2] + 1, 1])
    firsts = np.array(list(itertools.product(*map(range, counts)))) @ strides
    steps = np.array([np.cumsum([0, *order]) for order in itertools.permutations(strides)])
    rest = (corner + side_mm * shares).reshape(-1, 3)
    sway = np.sin(np.pi * shares).prod(axis=-1, keepdims=True) * np.sin(3 * np.pi * np.roll(shares, 1, axis=-1))
    poses = [rest, rest + np.sqrt(3) * sway.reshape(-1, 3)]
    keyframes = [{"time": time, "nodes": nodes.tolist()} for time, nodes in enumerate(poses)]
    cells = (firsts[:, None, None] + steps).reshape(-1, 4)
    path.write_text(json.dumps({"tetrahedra": cells.tolist(), "keyframes": keyframes}))
    return str(path)
