"""Moves other than the flip of one spin. Each obeys detailed balance, and owns its layout and cost."""
