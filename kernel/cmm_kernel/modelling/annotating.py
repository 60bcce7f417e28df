"""`datum`, `tol_set`, `size` and `attribute`, on a part's feature or on a model's sub-expression."""

import inspect
import traceback
from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, Protocol, cast, overload

import numpy as np

from cmm_kernel.errors import unknown
from cmm_kernel.modelling.model import Model
from cmm_kernel.modelling.sets import Leaf, Mark, Note, changed
from cmm_kernel.part import annotations, attach
from cmm_kernel.part.model import Part

OnPart = ParamSpec("OnPart")
OnModel = ParamSpec("OnModel")


class Annotator(Protocol[OnPart, OnModel]):
    @overload
    def __call__(self, *args: OnPart.args, **kwargs: OnPart.kwargs) -> Part: ...
    @overload
    def __call__(self, *args: OnModel.args, **kwargs: OnModel.kwargs) -> Model: ...


def _beside(on_part: Callable[OnPart, Part]) -> Callable[[Callable[OnModel, Model]], Annotator[OnPart, OnModel]]:
    """Make one call of the decorated function and of `on_part`, which its first argument chooses between."""

    def decorate(on_model: Callable[OnModel, Model]) -> Annotator[OnPart, OnModel]:
        @wraps(on_part)
        def call(*args: Any, **kwargs: Any) -> Part | Model:
            return (on_model if args and isinstance(args[0], Model) else on_part)(*args, **kwargs)

        call.__doc__ = f"{inspect.getdoc(on_part)}\n\n{on_model.__doc__}"
        return cast("Annotator[OnPart, OnModel]", call)

    return decorate


@_beside(attach.datum)
def datum(model: Model, /, letter: str, *, targets: Sequence[Any] | None = None) -> Model:
    """`datum(model, letter)` returns a model whose faces will be that datum."""
    return _noted(model, "datum", letter=annotations.text(letter, "a datum's letter"), targets=targets)


@_beside(attach.tol_set)
def tol_set(
    model: Model,
    /,
    type: str,
    width: float,
    direction: Sequence[float] | None = None,
    datums: Sequence[str] = (),
    **options: Any,
) -> Model:
    """`tol_set(model, type, width, ...)` returns a model whose faces will have the tolerance."""
    annotations.datum_references(datums)
    return _noted(
        model,
        "tol_set",
        type=annotations.tolerance_type(type),
        width=annotations.number(width, "the width"),
        direction=annotations.zone_direction(direction),
        toward=annotations.zone_direction(options.pop("toward", None)),
        datums=datums,
        **options,
    )


@_beside(attach.size)
def size(model: Model, /, low: float, high: float, **options: Any) -> Model:
    """`size(model, low, high)` returns a model whose diameter or width will have those limits."""
    low, high = annotations.number(low, "the lower limit"), annotations.number(high, "the upper limit")
    return _noted(model, "size", low=low, high=high, **options)


@_beside(attach.attribute)
def attribute(model: Model, /, name: str, value: object) -> Model:
    """`attribute(model, name, value)` returns a model whose faces will have the attribute."""
    if not isinstance(name, str) or name not in annotations.ATTRIBUTES:
        raise unknown("attribute", name, annotations.ATTRIBUTES)
    annotations.ATTRIBUTES[name](value)
    return _noted(model, "attribute", name=name, value=value)


def _noted(model: Model, call: str, **arguments: Any) -> Model:
    inspect.signature(getattr(attach, call)).bind(None, None, **arguments)  # a mistyped option fails here, not later
    caller = traceback.extract_stack(limit=4)[0]
    mark = Mark(Note(call, deepcopy(arguments), f"{Path(caller.filename).name}:{caller.lineno}"), np.eye(4))
    return Model(changed(model.root, lambda leaf: Leaf(leaf.surface, (*leaf.marks, mark))))
