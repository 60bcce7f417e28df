"""The skeleton command."""

from argparse import Namespace

from cmm_kernel import api
from cmm_kernel.api.near_inputs import file_and_names
from cmm_kernel.cli.reporting import progress_lines
from cmm_kernel.cli.table_options import table_options
from cmm_kernel.formats.files import check_outputs, write_text
from cmm_kernel.formats.skeleton import skeleton_json, skeleton_text, skeleton_writer


def skeleton(options: Namespace) -> int:
    write = None if options.output is None else skeleton_writer(options.output)
    check_outputs([options.output] if write else [], [file_and_names(options.part)[0]])
    found = api.skeleton(options.part, sheets=options.sheets, **table_options(options), progress=progress_lines())
    if write:
        write_text(options.output, write(found))
    print(skeleton_json(found) if options.json else skeleton_text(found), end="")
    return 0
