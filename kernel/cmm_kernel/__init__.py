"""From a toleranced solid to a CMM program and a verdict. Lengths are millimetres, in the part's own coordinates."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cmm_kernel.errors import InputError

if TYPE_CHECKING:
    from cmm_kernel.api import Part, Plan, Result, export, load, plan, read_points, save, simulate, verify
    from cmm_kernel.part.attach import attribute, datum, size, tol_set

__all__ = [
    "InputError",
    "Part",
    "Plan",
    "Result",
    "attribute",
    "datum",
    "export",
    "load",
    "plan",
    "read_points",
    "save",
    "simulate",
    "size",
    "tol_set",
    "verify",
]


def __getattr__(name: str) -> Any:
    # OpenCASCADE takes over a second to import, which `cmm --help` should not wait for.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "part.attach" if name in ("attribute", "datum", "size", "tol_set") else "api"
    return getattr(import_module(f"{__name__}.{module}"), name)


def __dir__() -> list[str]:
    return list(__all__)
