"""A text file of any length, a few thousand lines at a time."""

import codecs
import os
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from cmm_kernel.errors import InputError
from cmm_kernel.formats import limits
from cmm_kernel.formats.encodings import code_page_of
from cmm_kernel.progress import Progress, silent

BLOCK = 1 << 20  # bytes
READING = "Reading the points"


def size_of(stream: BinaryIO) -> int:
    """Return the stream's length, and go back to its start."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    return size


def check_lines(lines: Iterable[tuple[int, str]], source: str) -> None:
    for line, text in lines:
        if len(text) > limits.LINE:
            raise _too_long(source, line)


def _too_long(source: str, line: int) -> InputError:
    return limits.beyond(f"{source}, line {line}: this line is too long", limits.LINE, "letters")


def blocks(stream: BinaryIO, source: str, progress: Progress = silent) -> Iterator[tuple[int, bytes]]:
    """Yield the number of a line, and whole lines from there on, as `decoded` takes them.

    Each ends in a line feed, but for the file's last line if it has no end.
    """
    size, line, rest = size_of(stream), 1, b""
    encoding = code_page_of(stream.read(BLOCK + 400))
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    stream.seek(0)
    while stream.tell() < size:
        progress(stream.tell() / size, READING)
        if not (data := stream.read(BLOCK)):
            raise InputError(f"{source}: the file changed while it was read.")
        data = rest + (data if encoding == "utf-8" else decoder.decode(data).encode())
        if line == 1:
            data = data.removeprefix(codecs.BOM_UTF8)
        if stream.tell() < size:
            # A carriage return at the very end may be half of a line's end.
            end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
            data, rest = data[:end], data[end:]
        else:
            data = data.rstrip(b"\0\x1a")
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if len(rest) > limits.LINE:
            raise _too_long(source, line + data.count(b"\n"))
        if b"\0" in data:
            raise InputError(
                f"{source}: from line {line + data[: data.find(0)].count(10)} on, this is not a text file."
            )
        if data:
            yield line, data
            line += data.count(b"\n")
