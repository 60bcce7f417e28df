"""A calibration's files: the table of readings that comes in, and the archive that goes out."""

__all__: list[str] = []
