"""A recommended ladder for one instance, and a verdict from independent runs."""
