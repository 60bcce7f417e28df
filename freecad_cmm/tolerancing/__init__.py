"""What faces make, what may be said of them, and how a drawing writes it. None of it needs the GUI or the kernel."""
