"""The lifetime distributions."""
