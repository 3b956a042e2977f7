"""Measures rendering against its targets: main.py OSTIUM [ROW...]. docs/rendering.md gives the method."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pydicom
from meshes import write_ball, write_lattice
from PIL import Image
from product import VIEWS, Ostium

ROUNDS = 3
MAPPERS = ["vtkFixedPointVolumeRayCastMapper", "vtkGPUVolumeRayCastMapper"]
SLICE_MM = 1.25
TURBINATE = ["--at=-4,-55,-38", "--by=4,0,0"]
BY_TURBINATE = ((-4.0, -46.0, -43.5), (0.0, -1.0, 0.4))

# A sentence with the figures, and whether the target holds.
Rows = Iterator[tuple[str, bool]]


def medians(one_round: Callable[[], list[float]], rounds: int = ROUNDS) -> list[float]:
    """Each round measures both sides, so that a change in the machine's load hits them alike."""
    return [statistics.median(column) for column in zip(*(one_round() for _ in range(rounds)), strict=True)]


def peer(scan: Path, job: str) -> dict[str, float]:
    script = Path(__file__).with_name("peers.py")
    figures: dict[str, float] = json.loads(subprocess.check_output([sys.executable, script, scan, job]))
    return figures


def even_stack(folder: Path) -> list[Any]:
    """The slices of head-sinus without its overlapping second pass, which SimpleITK would mix in."""
    slices = [pydicom.dcmread(path) for path in folder.iterdir()]
    return sorted((one for one in slices if one.InstanceNumber > 4), key=lambda one: float(one.ImagePositionPatient[2]))


def write_scan(stack: list[Any], count: int, folder: Path) -> Path:
    """The stack, continued by its own mirror images to `count` slices."""
    folder.mkdir()
    lowest, there_and_back = stack[0].ImagePositionPatient, stack + stack[::-1]
    for index in range(count):
        one = there_and_back[index % len(there_and_back)]
        one.ImagePositionPatient = [lowest[0], lowest[1], f"{float(lowest[2]) + index * SLICE_MM:.3f}"]
        one.SOPInstanceUID = one.file_meta.MediaStorageSOPInstanceUID = pydicom.uid.generate_uid(None)
        one.InstanceNumber = one.AcquisitionNumber = index + 1
        one.save_as(folder / f"{index:04}.dcm")
    stack[0].ImagePositionPatient = lowest
    return folder


def endoscopy(ostium: Ostium, scan: Path) -> Rows:
    def one_round() -> list[float]:
        theirs = [peer(scan, mapper) for mapper in MAPPERS]
        fastest = [min(figures[name] for figures in theirs) for name in ("frame_ms", "first_seconds")]
        return [ostium.frame_ms(), ostium.endoscopy(VIEWS[0]).seconds, *fastest]

    frame, first, vtk_frame, vtk_first = medians(one_round)
    ratio = vtk_frame / frame
    yield f"frame: {frame:.1f} ms against VTK's {vtk_frame:.1f} ms, {ratio:.1f}x as fast (target 2x)", ratio >= 2
    ratio = vtk_first / first
    yield f"first picture: {first:.2f} s against {vtk_first:.2f} s, {ratio:.1f}x as soon (target 2x)", ratio >= 2


def volume(ostium: Ostium, _: Path) -> Rows:
    def frame_ms(switch: str) -> float:
        flags = ["--mode=volume", "--preset=bone", f"--adaptive={switch}", "--frames=3"]
        return float(ostium.render(*flags, out=f"{switch}.png").answer["frame_ms"])

    adaptive, uniform = medians(lambda: [frame_ms("on"), frame_ms("off")])
    on, off = (np.asarray(Image.open(ostium.folder / name), dtype=float) for name in ("on.png", "off.png"))
    with np.errstate(divide="ignore"):
        decibels = 10 * np.log10(255**2 / np.mean((on - off) ** 2))
    ratio = uniform / adaptive
    figures = f"{adaptive:.0f} ms against {uniform:.0f} ms uniform, {ratio:.1f}x as fast at {decibels:.0f} dB"
    yield f"bone preset: {figures} (target 4x at 40 dB)", ratio >= 4 and decibels >= 40 and off.mean() > 10


def exposure(ostium: Ostium, _: Path) -> Rows:
    tumour = write_ball(ostium.folder / "tumour.stl", (5, -25, 10), 7, 20_000)
    organ = write_ball(ostium.folder / "organ.stl", (5, -15, 18), 22, 50_000)
    inside = ["--eye=5.4,-13.4,-35.7", "--dir=0,-0.25,1", "--view-distance=120"]
    views = {"surface": ["--mode=surface"], "endoscopy": inside}
    for name, view in views.items():

        def one_round(view: list[str] = view) -> list[float]:
            flags = [*view, "--frames=11", "--structure", tumour, organ]
            return [ostium.render(f"--reveal={cut}", *flags).answer["frame_ms"] for cut in ("none", "ghost", "section")]

        # The differences are smaller than the machine's noise, so it takes more rounds.
        plain, ghost, section = medians(one_round, 4 * ROUNDS)
        for cut, ms, most in (("ghost", ghost, 1.1), ("section", section, 1.5)):
            figure = f"{ms:.0f} ms against {plain:.0f} ms, {ms / plain:.2f}x"
            yield f"{cut} view in {name}, 70,000 triangles: {figure} (target: within {most}x)", ms / plain <= most


def deformation(ostium: Ostium, _: Path) -> Rows:
    def lattice(counts: tuple[int, int, int]) -> list[str]:
        path = write_lattice(ostium.folder / f"lattice-{counts[0]}.json", (-55, -105, -85), 120, counts)
        return [f"--deformation={path}", "--time=0.6"]

    coarse, middling, fine = lattice((5, 5, 8)), lattice((20, 20, 21)), lattice((27, 28, 28))
    kinds: list[list[str]] = [[], coarse, middling, fine, [*middling, "--animate"]]
    plain, few, some, many, moving = medians(lambda: [ostium.frame_ms(*flags) for flags in kinds])
    rows = [
        ("50,400 cells against none", some, plain, 3),
        ("127,008 cells against 1,200", many, few, 1.5),
        ("animating against standing still", moving, some, 1.1),
    ]
    for name, ms, other_ms, most in rows:
        figure = f"{ms:.0f} ms against {other_ms:.0f} ms, {ms / other_ms:.2f}x"
        yield f"{name}: {figure} (target: within {most}x)", ms / other_ms <= most


def pushing(ostium: Ostium, _: Path) -> Rows:
    pushed = ostium.folder / "pushed.json"

    def one_round() -> list[float]:
        answer = ostium.run("push", ostium.series, *TURBINATE, f"--out={pushed}").answer
        frames = [ostium.endoscopy(BY_TURBINATE, "--frames=11", *flags) for flags in ([], [f"--deformation={pushed}"])]
        return [answer["cells"], answer["mesh_ms"], answer["step_ms"], *(run.answer["frame_ms"] for run in frames)]

    cells, mesh_ms, step_ms, plain, deformed = medians(one_round)
    yield f"meshing a region into {cells:.0f} cells: {mesh_ms:.0f} ms (target: under 1000)", mesh_ms < 1000
    yield f"a step of dragging: {step_ms:.0f} ms (target: under 40)", step_ms < 40
    figure = f"{deformed:.0f} ms against {plain:.0f} ms, {deformed / plain:.2f}x"
    yield f"a frame within that mesh: {figure} (target: within 3x)", deformed / plain <= 3


def ways(ostium: Ostium, _: Path) -> Rows:
    targets = [",".join(map(str, eye)) for eye, _ in VIEWS]
    start = "--from=13.5,-95,-46.2"
    seconds = medians(lambda: [ostium.run("path", ostium.series, start, f"--to={to}").seconds for to in targets])
    yield f"finding a way: {min(seconds):.2f} to {max(seconds):.2f} s (target: under 1 s)", max(seconds) < 1


def caches(ostium: Ostium, scan: Path) -> Rows:
    ours, theirs = medians(lambda: [ostium.prepare_afresh().seconds, peer(scan, "gradient")["seconds"]])
    yield f"building the caches: {ours:.2f} s against SimpleITK's {theirs:.2f} s (target: no slower)", ours <= theirs
    peak_mb = ostium.run("render", ostium.series, f"--out={ostium.folder / 'still.png'}").peak_mb
    yield f"peak memory of render: {peak_mb:.0f} MB (target: under 1000)", peak_mb < 1000
    cached = sum(path.stat().st_size for path in (ostium.folder / "cache").rglob("*.volume"))
    ratio = cached / (2 * 512 * 512 * len(list(scan.iterdir())))
    yield f"cache on disk: {cached / 1e6:.0f} MB, {ratio:.2f}x the voxel data (target: under 3.5x)", ratio < 3.5


def scaling(ostium: Ostium, scan: Path) -> Rows:
    def long_scan(count: int) -> Ostium:
        stack = [pydicom.dcmread(path) for path in sorted(scan.iterdir())]
        files = write_scan(stack, count, scan.with_name(f"scan-{count}"))
        return Ostium(ostium.program, scan.with_name(f"data-{count}"), files)

    def figures(one: Ostium) -> list[float]:
        preparing = one.prepare_afresh()
        return [preparing.seconds, preparing.peak_mb, one.frame_ms()]

    short, long = long_scan(200), long_scan(2000)
    measured = medians(lambda: figures(short) + figures(long))
    rows = [("preparing", "s", 12), ("memory for preparing", "MB", 12), ("frame", "ms", 1.5)]
    for (name, unit, most), few, many in zip(rows, measured[:3], measured[3:], strict=True):
        figure = f"{many:.2f} against {few:.2f} {unit}, {many / few:.1f}x"
        yield f"2000 against 200 slices, {name}: {figure} (target: under {most}x)", many / few < most
    is_reduced = long.endoscopy(VIEWS[0]).answer["is_reduced"]
    yield f"2000 slices are drawn {'reduced' if is_reduced else 'at full resolution'}", not is_reduced


def main(program: str, *chosen: str) -> int:
    groups = {
        group.__name__: group for group in (endoscopy, volume, exposure, deformation, pushing, ways, caches, scaling)
    }
    if not set(chosen) <= set(groups):
        sys.exit(f"the rows are {', '.join(groups)}")
    shortfalls = 0
    with tempfile.TemporaryDirectory() as folder:
        stack = even_stack(Path(os.environ["OSTIUM_SAMPLE_DATA"], "head-sinus", "dicom"))
        scan = write_scan(stack, len(stack), Path(folder, "scan"))
        ostium = Ostium(Path(program), Path(folder, "data"), scan)
        print(ostium.endoscopy(VIEWS[0]).answer["adapter"], "on", os.cpu_count(), "cores", flush=True)
        for name in chosen or groups:
            for sentence, holds in groups[name](ostium, scan):
                print("holds" if holds else "SHORT", sentence, flush=True)
                shortfalls += not holds
    return 1 if shortfalls else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
