"""Straightness of a straight-edge and flatness of a surface plate, with their uncertainty."""

__all__: list[str] = []
