"""Parts built as set expressions over half-spaces, with datums and tolerances on any sub-expression."""

from cmm_kernel.modelling.annotating import attribute, datum, size, tol_set
from cmm_kernel.modelling.model import Model
from cmm_kernel.modelling.primitives import cone, cylinder, space, sphere, torus

__all__ = ["Model", "attribute", "cone", "cylinder", "datum", "size", "space", "sphere", "tol_set", "torus"]
