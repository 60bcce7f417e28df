"""Reading and writing users' files: any common encoding in, whole files or none out."""

import hashlib
import io
import os
import re
import secrets
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, TypeGuard
from xml.etree import ElementTree

from cmm_kernel.errors import InputError, located
from cmm_kernel.formats import limits
from cmm_kernel.formats.encodings import code_page_of, decoded

PathLike = str | os.PathLike[str]
_IN_A_DOCUMENT = re.compile(r"(.*?\.(?:fcstd1?|fcbak)):(.*)", re.IGNORECASE | re.DOTALL)


def is_path(value: object) -> TypeGuard[PathLike]:
    return isinstance(value, str | os.PathLike)


def as_path(path: object) -> Path:
    if not is_path(path) or not str(path) or "\0" in str(path):
        raise InputError(f"a file's path is needed here, not {path!r}.")
    return Path(path)


def file_and_object(path: PathLike) -> tuple[Path, str | None]:
    """Split "model.FCStd:Body". Any other path, and a file whose own name is such, stays whole."""
    whole = as_path(path)
    named = _IN_A_DOCUMENT.fullmatch(os.fspath(path))
    return (Path(named[1]), named[2]) if named and not os.path.isfile(whole) else (whole, None)


@contextmanager
def opened(path: PathLike, limit: int | None = None) -> Iterator[BinaryIO]:
    """Open a file of at most `limit` bytes, to be read more than once. A pipe is taken into memory for that."""
    file = file_and_object(path)[0]
    try:
        with file.open("rb") as stream:
            if os.path.isfile(file):
                size = os.fstat(stream.fileno()).st_size
                limits.check_size(size, limit or size, f"{path}: the file")
                yield stream
                return
            held = io.BytesIO()
            while held.write(stream.read(limits.MB)):
                limits.check_size(held.tell(), limit or limits.WHOLE_BYTES, f"{path}: the file")
            held.seek(0)
            yield held
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {cause_of(error)}.") from None


def read_bytes(path: PathLike, limit: int = limits.WHOLE_BYTES) -> bytes:
    with opened(path, limit) as stream:
        return _filled(stream.read(), path)


def digest_of(path: PathLike) -> str:
    with opened(path) as stream:
        digest = hashlib.sha256()
        while block := stream.read(limits.MB):
            digest.update(block)
        return digest.hexdigest()


def _filled(data: bytes, path: PathLike) -> bytes:
    if not data.strip():
        raise InputError(f"{path}: the file is empty.")
    return data


def read_text(path: PathLike, limit: int = limits.WHOLE_BYTES) -> str:
    return text_of(read_bytes(path, limit), path)


def text_of(data: bytes, path: PathLike) -> str:
    """Return a file's text with "\\n" line ends, from UTF-8, UTF-16, UTF-32 or one of Windows' code pages."""
    text = decoded(_filled(data, path), code_page_of(data)).rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def checked_zip(path: PathLike, data: bytes) -> zipfile.ZipFile:
    """Open an archive that stays within the limits when it is unpacked. No member gives more than it states."""
    with located(path):
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
        except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
            raise InputError("this archive is cut short or damaged.") from None
        if len(archive.infolist()) > limits.ENTRIES:
            raise limits.beyond("it holds too many files", limits.ENTRIES)
        limits.check_size(sum(own.file_size for own in archive.infolist()), limits.WHOLE_BYTES, "unpacked, it")
    return archive


class _Tree(ElementTree.TreeBuilder):
    _depth = 0

    def start(self, tag: str, attributes: dict[str, str], /) -> ElementTree.Element:
        self._depth += 1
        if self._depth > limits.NESTING:
            raise limits.too_deep()
        return super().start(tag, attributes)

    def end(self, tag: str, /) -> ElementTree.Element:
        self._depth -= 1
        return super().end(tag)


def xml_root(text: str) -> ElementTree.Element:
    """Parse XML that defines no entities, which can swell without bound."""
    if "<!ENTITY" in text:
        raise InputError("this file defines XML entities, which are not read.")
    parser = ElementTree.XMLParser(target=_Tree())
    try:
        parser.feed(text.lstrip())
        root: ElementTree.Element = parser.close()
    except (ElementTree.ParseError, UnicodeError) as error:
        raise InputError(f"this is not whole XML: {error}.") from None
    return root


def check_outputs(outputs: Iterable[PathLike], inputs: Iterable[object]) -> None:
    """Refuse, before any long work, an output that cannot be written or that would replace an input."""
    files = [file_and_object(name)[0] for name in inputs if is_path(name) and str(name)]
    existing = [file for file in files if os.path.exists(file)]
    for output in map(as_path, outputs):
        if not os.path.isdir(output.parent):
            raise InputError(f"{output}: cannot be written: its folder does not exist.")
        if os.path.isdir(output):
            raise InputError(f"{output}: cannot be written: it is a folder.")
        if os.path.isfile(output) and any(map(output.samefile, existing)):
            raise an_input(output)


def an_input(path: PathLike) -> InputError:
    return InputError(f"{path}: this is one of the inputs, and would be lost. Choose another name.")


def write_text(path: PathLike, text: str) -> None:
    """Write `text` as UTF-8, with its line ends as they are."""
    write_bytes(path, text.encode(errors="replace"))


def write_bytes(path: PathLike, data: bytes) -> None:
    """Write the whole file. A failure, a kill or a power cut leaves any earlier one as it was."""
    write_all({path: data})


def write_all(files: Mapping[Any, bytes]) -> None:
    """Write files by their paths. None takes its name until all are on the disk, so a full one leaves no mixed set."""
    with ExitStack() as drafts:
        endings = []
        for path, data in files.items():
            with _writing(path):
                endings.append(_prepared(as_path(path), data, drafts))
        for path, ending in zip(files, endings, strict=True):
            with _writing(path):
                ending()


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise unwritable(path, error) from None


def _prepared(target: Path, data: bytes, drafts: ExitStack) -> Callable[[], object]:
    """Return the last step of writing a file."""
    if target.exists() and not target.is_file():
        return partial(target.write_bytes, data)  # a pipe or a device cannot be replaced, and a folder is refused
    target = Path(os.path.realpath(target))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(0, "it is read-only")
    draft = drafts.enter_context(drafted(target, data))
    with suppress(OSError):  # there is no earlier file, or the disk keeps no modes
        draft.chmod(target.stat().st_mode)
    return partial(draft.replace, target)


@contextmanager
def drafted(target: Path, data: bytes) -> Iterator[Path]:
    """Yield a hidden file beside `target` that holds all of `data`, and remove it unless it has been moved."""
    draft = draft_of(target)
    try:
        write_through(draft, data)
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def draft_of(target: Path) -> Path:
    return target.with_name(f".cmm-{secrets.token_hex(6)}.tmp")


def write_through(path: Path, data: bytes) -> None:
    """Make a new file, and wait until it is on the disk: a network's drive may only then say that it is full."""
    path.write_bytes(data)
    with path.open("rb+") as stream:
        os.fsync(stream.fileno())


def unwritable(path: PathLike, error: OSError) -> InputError:
    cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else cause_of(error)
    cause += ". Close it, if it is open in another program" * (isinstance(error, PermissionError) and os.name == "nt")
    return InputError(f"{path}: cannot be written: {cause}.")


def cause_of(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
