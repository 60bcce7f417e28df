"""The cmm command."""

from cmm_kernel.cli.running import main

__all__ = ["main"]
