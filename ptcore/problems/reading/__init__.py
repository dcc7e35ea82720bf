"""What the formats share: bytes, text, rows, literals, lists and matrices, and the checks on them."""
