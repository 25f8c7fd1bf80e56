"""Public names from other layers. Those in one module cost about the same to import."""
