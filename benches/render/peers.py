"""The same work done with SimpleITK and VTK. Run as a script, so that it starts as cold as Ostium does."""

import json
import statistics
import sys
import time
from typing import Any

import SimpleITK as sitk
import vtk
from product import FIELD_DEG, SIDE, VIEW_DISTANCE_MM, VIEWS, WALL_HU
from vtk.util.numpy_support import numpy_to_vtk

# Longer steps miss thin walls, which Ostium may not do either.
STEP_MM = 0.25


def read(folder: str) -> Any:
    return sitk.ReadImage(sitk.ImageSeriesReader.GetGDCMSeriesFileNames(folder), sitk.sitkInt16)


def actor(image: Any, mapper_name: str) -> Any:
    data = vtk.vtkImageData(dimensions=image.GetSize(), spacing=image.GetSpacing(), origin=image.GetOrigin())
    data.GetPointData().SetScalars(numpy_to_vtk(sitk.GetArrayViewFromImage(image).reshape(-1)))
    mapper = getattr(vtk, mapper_name)(input_data=data, auto_adjust_sample_distances=0, sample_distance=STEP_MM)
    ramp, pink = vtk.vtkPiecewiseFunction(), vtk.vtkColorTransferFunction()
    ramp.AddPoint(WALL_HU - 10, 0)
    ramp.AddPoint(WALL_HU + 10, 1)
    pink.AddRGBPoint(WALL_HU, 0.9, 0.5, 0.5)
    volume = vtk.vtkVolume(mapper=mapper)
    look = volume.GetProperty()
    look.SetScalarOpacity(ramp)
    look.SetScalarOpacityUnitDistance(STEP_MM)
    look.SetColor(pink)
    look.SetInterpolationTypeToLinear()
    look.SetShade(1)
    return volume


def render(folder: str, mapper_name: str) -> dict[str, float]:
    began = time.perf_counter()
    image, scene = read(folder), vtk.vtkRenderer()
    scene.AddVolume(actor(image, mapper_name))
    window = vtk.vtkRenderWindow(size=(SIDE, SIDE), multi_samples=0)
    window.AddRenderer(scene)
    camera, first_seconds, medians = scene.GetActiveCamera(), 0.0, []
    for eye, direction in VIEWS:
        camera.SetPosition(eye)
        camera.SetFocalPoint([at + by for at, by in zip(eye, direction, strict=True)])
        camera.SetViewUp(0, 0, 1)
        camera.SetViewAngle(FIELD_DEG)
        camera.SetClippingRange(0.1, VIEW_DISTANCE_MM)
        seconds = []
        for _ in range(8):
            camera.Yaw(0.02)
            frame_began = time.perf_counter()
            window.Render()
            window.WaitForCompletion()
            seconds.append(time.perf_counter() - frame_began)
            first_seconds = first_seconds or time.perf_counter() - began
        medians.append(statistics.median(seconds[1:]))
    return {"first_seconds": first_seconds, "frame_ms": 1000 * statistics.mean(medians)}


def gradient(folder: str) -> dict[str, float]:
    began = time.perf_counter()
    sitk.GradientMagnitude(read(folder))
    return {"seconds": time.perf_counter() - began}


if __name__ == "__main__":
    sitk.ProcessObject.SetGlobalWarningDisplay(False)
    folder, job = sys.argv[1:]
    print(json.dumps(gradient(folder) if job == "gradient" else render(folder, job)))
