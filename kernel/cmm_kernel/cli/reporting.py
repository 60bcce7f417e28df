"""Progress on the standard error, as lines that both people and the workbench read."""

import sys

from cmm_kernel.progress import Progress


def progress_lines() -> Progress:
    """Return a reporter that prints "[ 42%] what" for each new step, and for each tenth of the work."""
    last = (-1, "")

    def report(share: float, message: str) -> None:
        nonlocal last
        if (now := (int(10 * share), message)) != last:
            last = now
            print(f"[{int(100 * share):3d}%] {message}", file=sys.stderr, flush=True)

    return report
