"""From a toleranced solid to a CMM program and a verdict."""

__all__: list[str] = []
