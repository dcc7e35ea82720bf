"""The experiments of the Learn page."""
