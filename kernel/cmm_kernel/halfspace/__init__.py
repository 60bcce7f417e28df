"""The divided half-space model of a solid. Signed distances are negative inside the material."""

__all__: list[str] = []
