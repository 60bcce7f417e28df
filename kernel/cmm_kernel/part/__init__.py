"""Solids, their features, and the datums and tolerances attached to them."""

__all__: list[str] = []
