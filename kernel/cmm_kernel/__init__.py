"""From a toleranced solid to a CMM program and a verdict. Lengths are millimetres, in the part's own coordinates."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cmm_kernel.errors import InputError

if TYPE_CHECKING:
    from cmm_kernel.api import Lot, Part, Plan, Result, export, load, plan, qualify, read_points, save, simulate, verify
    from cmm_kernel.fitting.shapes import fit_shape as fit
    from cmm_kernel.part.attach import angle, attribute, datum, distance, size, tol_set

__all__ = [
    "InputError",
    "Lot",
    "Part",
    "Plan",
    "Result",
    "angle",
    "attribute",
    "datum",
    "distance",
    "export",
    "fit",
    "load",
    "plan",
    "qualify",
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
    if name == "fit":
        return import_module(f"{__name__}.fitting.shapes").fit_shape
    module = "part.attach" if name in ("angle", "attribute", "datum", "distance", "size", "tol_set") else "api"
    return getattr(import_module(f"{__name__}.{module}"), name)


def __dir__() -> list[str]:
    return list(__all__)
