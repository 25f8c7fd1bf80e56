"""From the bytes of a file to its header and cells."""
