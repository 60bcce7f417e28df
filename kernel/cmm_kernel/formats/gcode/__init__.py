"""G-code for LinuxCNC and GRBL, and the logs that come back."""

__all__: list[str] = []
