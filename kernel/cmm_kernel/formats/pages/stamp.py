"""How a document names its time, its maker and its subject."""

from datetime import datetime
from importlib.metadata import version


def software() -> str:
    return f"FreeCAD CMM {version('freecad-cmm')}"


def moment(time: datetime) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S %z").strip()


def short(name: str) -> str:
    """Return a user's text for a title or a list, where the whole of it stands elsewhere."""
    name = " ".join(name.split())
    return name if len(name) <= 50 else name[:49] + "…"
