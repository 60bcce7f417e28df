"""The thickness command."""

from argparse import Namespace

from cmm_kernel import api
from cmm_kernel.cli.reporting import progress_lines
from cmm_kernel.cli.table_options import table_options
from cmm_kernel.formats.files import check_outputs, write_all
from cmm_kernel.formats.thickness import thickness_json, thickness_text, thickness_writer


def thickness(options: Namespace) -> int:
    writers = {path: thickness_writer(path) for path in options.output}
    check_outputs(writers, [options.part, options.scan])
    settings = {name: getattr(options, name) for name in ("aligned", "filter", "edge", "far")} | table_options(options)
    found = api.thickness(options.part, options.scan, **settings, progress=progress_lines())
    write_all({path: write(found, options.units) for path, write in writers.items()})
    print(thickness_json(found) if options.json else thickness_text(found, options.units), end="")
    return 0 if found.extremes else 1
