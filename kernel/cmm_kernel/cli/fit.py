"""The fit command. It loads neither OpenCASCADE nor the planner, so that it starts quickly."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from cmm_kernel.cli.reporting import slow_progress
from cmm_kernel.cli.table_options import table_options
from cmm_kernel.errors import located
from cmm_kernel.fitting.shapes import FLAT_SHAPES, ShapeFit, checked_names, fit_shape
from cmm_kernel.formats.json_text import json_text
from cmm_kernel.formats.point_files import read_point_file
from cmm_kernel.formats.tables.hints import Hints
from cmm_kernel.geometry.vectors import Floats


def fit(options: Namespace) -> int:
    shape, method = checked_names(options.shape, options.method)
    hints = Hints.stated(**table_options(options))
    read = read_point_file(options.points, flat=shape in FLAT_SHAPES, hints=hints, progress=slow_progress())
    with located(read.source):
        fitted = fit_shape(shape, read.points, method)
    fitted = replace(fitted, notes=(*read.notes, *fitted.notes))
    print(json_text(_document(fitted)) if options.json else _text(fitted), end="")
    return 0


def _values(fitted: ShapeFit) -> dict[str, Floats]:
    values = {name: getattr(fitted, name) for name in ("point", "direction", "radius", "angle", "form")}
    return {name: np.asarray(value) for name, value in values.items() if value is not None}


def _document(fitted: ShapeFit) -> dict[str, Any]:
    values = {name: value.tolist() for name, value in _values(fitted).items()}
    return {"shape": fitted.shape, "method": fitted.method, "count": fitted.count, **values, "notes": fitted.notes}


def _text(fitted: ShapeFit) -> str:
    lines = [f"{fitted.shape}, {fitted.method.replace('_', ' ')}, {fitted.count} points"]
    for name, value in _values(fitted).items():
        decimals, unit = {"direction": (9, ""), "angle": (6, "°")}.get(name, (6, " mm"))
        numbers = ", ".join(f"{number:.{decimals}f}" for number in np.atleast_1d(value).round(decimals) + 0.0)
        lines.append(f"  {name:<10} {numbers}{unit}")
        if name == "radius":
            lines.append(f"  {'diameter':<10} {2 * value:.6f} mm")
    return "".join(f"{line}\n" for line in [*lines, *(f"Note: {note}" for note in fitted.notes)])
