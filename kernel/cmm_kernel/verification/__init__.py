"""Simulation, alignment and verdicts."""

__all__: list[str] = []
