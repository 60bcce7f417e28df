"""FreeCAD's documents, read without FreeCAD. Nothing in one is run, and nothing is recomputed."""
