"""The points of all the scans of an E57 file (ASTM E2807), each placed by its pose."""

import os
import platform
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from cmm_kernel.errors import InputError
from cmm_kernel.formats import limits
from cmm_kernel.formats.clouds.gaps import without_gaps
from cmm_kernel.formats.files import PathLike
from cmm_kernel.formats.tables.blocks import READING
from cmm_kernel.geometry.vectors import Points
from cmm_kernel.progress import Progress
from cmm_kernel.verification.readings import Readings

_METRE = 1000.0
_AT_ONCE = 1 << 16
_FIELDS = {"cartesian": ("X", "Y", "Z"), "spherical": ("Range", "Azimuth", "Elevation")}


def read_e57(path: PathLike, unit: float | None, progress: Progress) -> Readings:
    source = str(path)
    try:
        from pye57 import libe57
    except ImportError:
        raise InputError(
            f"{source}: E57 is read by the package pye57, which is not installed; it has no ready build for some "
            f"processors (this is {platform.machine()}). Run `pip install pye57`, or save the scan as PLY."
        ) from None
    try:
        with closing(libe57.ImageFile(os.fspath(path), "r")) as image:
            listed = image.root()["data3D"]
            scans = [listed[index] for index in range(listed.childCount())]
            stated = sum(scan["points"].childCount() for scan in scans)
            if stated > limits.POINTS:
                raise limits.beyond(f"{source} states too many points", limits.POINTS)
            points, count = np.empty((stated, 3)), 0
            for number, scan in enumerate(scans, 1):
                for some in _points(libe57, image, scan, f"{source}, scan {number}"):
                    progress(count / stated, READING)
                    points[count : count + len(some)] = some * (unit or _METRE)
                    count += len(some)
    except libe57.E57Exception as error:
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise InputError(f"{source}: this E57 file is cut short or damaged: {cause}.") from None
    if count < stated:
        raise InputError(f"{source} states {stated:,} points but holds {count:,}: it is damaged.")
    return without_gaps(Readings(points, source), "marked invalid")


def _points(library: Any, image: Any, scan: Any, place: str) -> Iterator[Points]:
    """Yield a scan's points in the file's frame, and NaN for those that it marks as invalid."""
    if not scan["points"].childCount():
        return
    has = library.StructureNode(scan["points"].prototype()).isDefined
    if (system := next((key for key, ends in _FIELDS.items() if all(has(key + end) for end in ends)), None)) is None:
        raise InputError(f"{place}: its points have neither Cartesian nor spherical coordinates.")
    names = [system + end for end in (*_FIELDS[system], "InvalidState") if has(system + end)]
    columns, buffers = np.zeros((4, _AT_ONCE)), library.VectorSourceDestBuffer()
    for name, column in zip(names, columns, strict=False):
        buffers.append(library.SourceDestBuffer(image, name, column, _AT_ONCE, True, True))
    turn = [_number(scan, "pose", "rotation", name) for name in "xyzw"]
    shift = [_number(scan, "pose", "translation", name) for name in "xyz"]
    if not np.isfinite([*turn, *shift]).all():
        raise InputError(f"{place}: its pose is not finite.")
    # Some programs write four zeros for no rotation.
    rotation = Rotation.from_quat(turn).as_matrix() if any(turn) else np.eye(3)
    with closing(scan["points"].reader(buffers)) as reader:
        while count := reader.read():
            first, second, third, invalid = columns[:, :count]
            with np.errstate(invalid="ignore", over="ignore"):
                if system == "spherical":
                    level = first * np.cos(third)
                    first, second, third = level * np.cos(second), level * np.sin(second), first * np.sin(third)
                points = np.column_stack((first, second, third)) @ rotation.T + shift
            points[invalid != 0] = np.nan
            yield points


def _number(scan: Any, *path: str) -> float:
    """Return the number at a path below the scan, or zero where there is none."""
    node = scan
    for name in path:
        if not node.isDefined(name):
            return 0.0
        node = node[name]
    return float(node.scaledValue() if hasattr(node, "scaledValue") else node.value())
