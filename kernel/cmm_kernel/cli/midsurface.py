"""The midsurface command."""

import json
from argparse import Namespace

from cmm_kernel import api
from cmm_kernel.cli.reporting import progress_lines
from cmm_kernel.formats.files import check_outputs, write_all
from cmm_kernel.formats.meshes import mesh_figures, mesh_summary, mesh_writer


def midsurface(options: Namespace) -> int:
    writers = {output: mesh_writer(output) for output in options.output}
    check_outputs(writers, [options.part])
    mesh = api.midsurface(options.part, size=options.size, graded=options.graded, progress=progress_lines())
    write_all({output: write(mesh).encode(errors="replace") for output, write in writers.items()})
    sheets, least, most = len(set(mesh.sheets.tolist())), float(mesh.thickness.min()), float(mesh.thickness.max())
    if options.json:
        own = {"format": "cmm-midsurface", "version": 1, "sheets": sheets, "thickness": [least, most]}
        print(json.dumps(own | mesh_figures(mesh) | {"warnings": mesh.warnings}, indent=1))
    else:
        walls = " to ".join(dict.fromkeys(f"{value:.3g}" for value in (least, most)))
        print(f"{sheets} sheet{'s' * (sheets > 1)}, {walls} mm thick.", mesh_summary(mesh), sep="\n")
        print("".join(f"Warning: {warning}\n" for warning in mesh.warnings), end="")
    return int(mesh.quality.inverted.any())
