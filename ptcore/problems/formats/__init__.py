"""One file for each format, and their `registry`. `reader` is the way in, and `writer` the way out."""
