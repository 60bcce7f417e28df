"""Keeping a calibration's readings, result and certificate together. Nothing is ever overwritten."""

import os
import re
import shutil
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path

from cmm_kernel.calibration.evaluation import Calibration
from cmm_kernel.errors import InputError
from cmm_kernel.formats.calibration.record import calibration_json
from cmm_kernel.formats.files import cause_of, draft_of, drafted, unwritable, write_through
from cmm_kernel.formats.pages.certificate import certificate
from cmm_kernel.formats.pages.paper import pdf_pages

DEFAULT_FOLDER = "calibrations"  # beside the certificate


def check_free(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path}: this file exists, and a certificate never replaces one. Choose another name.")


def issue(found: Calibration, readings: bytes, path: Path, archive: Path) -> Path:
    """Write the certificate at `path` and a new folder in `archive`, and return that. A failure leaves neither."""
    check_free(path)
    stem = f"{found.time:%Y%m%d-%H%M%S}-{found.survey.sha256[:6]}"
    number = next(name for n in count(1) if not os.path.lexists(archive / (name := stem + f"-{n}" * (n > 1))))
    pdf, suffix = pdf_pages(certificate(found, number)), Path(found.survey.source).suffix
    files = {
        "readings" + suffix * bool(re.fullmatch(r"\.\w{1,8}", suffix)): readings,
        "result.json": calibration_json(found, number).encode(),
        "certificate.pdf": pdf,
    }
    with ExitStack() as undo:
        try:
            _store(files, archive / number, undo)
        except OSError as error:
            cause = "a file has that name" if isinstance(error, FileExistsError) else cause_of(error)
            raise InputError(f"{archive}: cannot be used as the archive: {cause}.") from None
        # The certificate comes last, so that even a kill leaves none without its record.
        try:
            with drafted(path, pdf) as draft:
                _name(draft, path)
        except OSError as error:
            raise unwritable(path, error) from None
        undo.pop_all()
    return archive / number


def _name(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)  # unlike a rename, it never replaces
    except OSError:
        check_free(path)
        draft.rename(path)  # some disks have no links


def _store(files: Mapping[str, bytes], folder: Path, undo: ExitStack) -> None:
    for parent in reversed(folder.parents):
        if not parent.is_dir():
            parent.mkdir()
            undo.callback(_remove_if_empty, parent)
    scratch = draft_of(folder)
    scratch.mkdir()
    undo.callback(shutil.rmtree, scratch, ignore_errors=True)
    for name, data in files.items():
        write_through(scratch / name, data)
    scratch.rename(folder)  # it appears whole, and cannot replace a folder that holds anything
    undo.callback(shutil.rmtree, folder, ignore_errors=True)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
