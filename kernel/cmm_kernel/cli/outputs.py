"""What a command checks of its outputs before it starts."""

from collections.abc import Iterable
from pathlib import Path

from cmm_kernel.errors import InputError
from cmm_kernel.formats.files import as_path


def check_outputs(outputs: Iterable[str], inputs: Iterable[str | None]) -> None:
    """Refuse, before any long work, an output that cannot be written or that would replace an input."""
    existing = [Path(name) for name in inputs if name and Path(name).exists()]
    for output in map(as_path, outputs):
        if not output.parent.is_dir():
            raise InputError(f"{output}: cannot be written: its folder does not exist.")
        if output.is_dir():
            raise InputError(f"{output}: cannot be written: it is a folder.")
        if output.is_file() and any(map(output.samefile, existing)):
            raise InputError(f"{output}: this is one of the inputs, and would be lost. Choose another name.")
