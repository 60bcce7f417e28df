"""Vectors, frames, analytic surfaces and named numerical tolerances."""

__all__: list[str] = []
