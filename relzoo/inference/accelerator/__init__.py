"""Turns a model into a density that is quick to evaluate, and compiles it once for each structure."""
