"""DMIS 5: the program that goes to a machine, and the output that comes back."""

__all__: list[str] = []
