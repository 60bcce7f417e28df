"""Datum frames and tolerance zones."""

__all__: list[str] = []
