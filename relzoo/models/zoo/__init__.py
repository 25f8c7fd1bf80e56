"""One factory a file."""
