"""Least squares and minimum zone, on bare points."""

__all__: list[str] = []
