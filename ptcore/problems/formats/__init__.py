"""Reading and writing problem files. `reader` is the way in."""
