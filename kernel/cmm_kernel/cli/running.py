"""Running one command, and turning how it ends into an exit status and at most one message."""

import errno
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from cmm_kernel.cli.arguments import parser
from cmm_kernel.errors import InputError

_LONGEST = 2000  # letters of a message
_IN_OWN_MODULE = (
    "fit",
    "calibrate",
    "plan",
    "grow",
    "qualify",
    "export",
    "near",
    "skeleton",
    "midsurface",
    "thickness",
    "verify",
    "report",
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0 if all is well, 1 if something fails or is out of reach, 2 for bad input and 3 for a fault of ours."""
    options = parser().parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        # Imported late, so that help and mistyped options come back at once.
        module = options.command if options.command in _IN_OWN_MODULE else "commands"
        status: int = getattr(import_module(f"cmm_kernel.cli.{module}"), options.command)(options)
        sys.stdout.flush()
        return status
    except InputError as error:
        return _stopped(2, str(error))
    except KeyboardInterrupt:
        return _stopped(130, "interrupted.")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the reader has gone; say no more
        return 141
    except MemoryError:
        return _stopped(2, "there is too little memory for this. Close other programs, or use a smaller file.")
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _stopped(2, "the output cannot be written: the disk is full.")
        if os.environ.get("CMM_TRACEBACK"):
            raise
        return _stopped(3, f"a fault of ours: {type(error).__name__}: {error}. Set CMM_TRACEBACK=1 to see where.")


def _stopped(status: int, message: str) -> int:
    if len(message) > _LONGEST:  # it quotes something very long
        message = f"{message[: _LONGEST // 2]} ... {message[-_LONGEST // 2 :]}"
    print("cmm:", "".join(letter if letter.isprintable() else " " for letter in message), file=sys.stderr)
    return status
