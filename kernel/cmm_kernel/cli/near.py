"""The near command."""

from argparse import Namespace

from cmm_kernel import api
from cmm_kernel.api.near_inputs import file_and_names
from cmm_kernel.cli.reporting import progress_lines
from cmm_kernel.formats.files import check_outputs, write_text
from cmm_kernel.formats.nearness import nearness_json, nearness_text, nearness_writer


def near(options: Namespace) -> int:
    sources = [options.part, *options.others]
    writers = {} if options.output is None else {options.output: nearness_writer(options.output)}
    check_outputs(writers, [file_and_names(source)[0] for source in sources])
    found = api.near(*sources, within=options.within, beyond=options.beyond, progress=progress_lines())
    for output, write in writers.items():
        write_text(output, write(found))
    print(nearness_json(found) if options.json else nearness_text(found), end="")
    return 0
