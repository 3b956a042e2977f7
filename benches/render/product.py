"""Runs Ostium's command line on a data folder of its own, and measures each run from outside."""

import json
import shutil
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Vector = tuple[float, float, float]

WALL_HU = -400
FIELD_DEG = 90
SIDE = 512
VIEW_DISTANCE_MM = 120
# Eye and direction in head-sinus: nasopharynx, both maxillary sinuses, left nasal cavity and sphenoid sinus.
VIEWS: list[tuple[Vector, Vector]] = [
    ((5.4, -13.4, -35.7), (0, -1, 0)),
    ((-22.9, -55.8, -32.0), (1, 0, 0)),
    ((34.7, -53.9, -29.5), (-1, 0, 0)),
    ((11.7, -86.1, -45.7), (0, 1, 0)),
    ((1.5, -30.9, -4.5), (0, 1, 0)),
]


@dataclass
class Run:
    answer: Any
    seconds: float
    peak_mb: float


class Ostium:
    def __init__(self, program: Path, folder: Path, scan: Path) -> None:
        self.program = program
        self.folder = folder
        self.run("import", str(scan))
        self.series = self.run("list").answer[0]["series_uid"]

    def run(self, *words: str) -> Run:
        command = [str(self.program), "--data-dir", str(self.folder), "--json", *words]
        began = time.perf_counter()
        # A child of ours would inherit our own peak memory as its least, so GNU time stands between.
        done = subprocess.run(["time", "--format=%M", *command], capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - began
        if done.returncode != 0:
            raise RuntimeError(f"ostium {words[0]} failed: {done.stderr}")
        return Run(json.loads(done.stdout), seconds, int(done.stderr.split()[-1]) * 1024 / 1e6)

    def prepare_afresh(self) -> Run:
        shutil.rmtree(self.folder / "cache", ignore_errors=True)
        return self.run("prepare", self.series)

    def render(self, *flags: str, out: str = "picture.png") -> Run:
        picture = f"--out={self.folder / out}"
        return self.run("render", self.series, "--quality=moving", f"--size={SIDE}", picture, *flags)

    def endoscopy(self, view: tuple[Vector, Vector], *flags: str) -> Run:
        eye, direction = (",".join(map(str, vector)) for vector in view)
        optics = [f"--fov={FIELD_DEG}", f"--wall-hu={WALL_HU}", f"--view-distance={VIEW_DISTANCE_MM}"]
        return self.render(f"--eye={eye}", f"--dir={direction}", "--up=0,0,1", *optics, *flags)

    def frame_ms(self, *flags: str) -> float:
        """The mean over the views of the median frame time."""
        runs = [self.endoscopy(view, "--frames=11", *flags) for view in VIEWS]
        return sum(float(run.answer["frame_ms"]) for run in runs) / len(runs)
