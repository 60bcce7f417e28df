"""What a FreeCAD document says of a part, read by the very files that the workbench reads it with.

They need only the standard library. A wheel has them in this folder, and a checkout in `freecad_cmm/portable`.
"""

from pathlib import Path

if not Path(__file__).with_name("annotations.py").exists():
    __path__.append(str(Path(__file__).resolve().parents[3] / "freecad_cmm" / "portable"))
