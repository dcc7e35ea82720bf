"""What the formats of a problem share: lists of terms, matrices, printed values, and their checks."""
