"""Reports and certificates. Each is described once, as a `Document` with `Drawing`s, and then set as HTML or PDF."""

__all__: list[str] = []
