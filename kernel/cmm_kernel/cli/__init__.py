"""The cmm command."""

__all__: list[str] = []
