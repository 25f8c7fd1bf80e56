"""Saved files, of this release and of earlier ones."""
