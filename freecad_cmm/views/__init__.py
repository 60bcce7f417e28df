"""How the objects are drawn. Drawing reads the document and never changes it."""
