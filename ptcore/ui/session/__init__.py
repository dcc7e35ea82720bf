"""What one browser's tab holds: its settings, its work and its results."""
