"""Probes, points, reach and paths."""

__all__: list[str] = []
