"""FreeCAD runs this at start-up, with or without its GUI."""

# FreeCAD restores an object's proxy only from a module that is already imported or that really lies under Mod,
# and a linked checkout does not.
from freecad_cmm.objects.opening import watch

watch()
