"""Document objects. All that they know is in their properties, so they work without the GUI."""
