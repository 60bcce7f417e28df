"""One module for each file that comes in or goes out."""

__all__: list[str] = []
