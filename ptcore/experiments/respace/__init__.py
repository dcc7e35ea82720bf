"""The paper's methods for someone else's simulation: its measurements in, its next ladder out."""
