"""A study: one file that takes a plant's tables to its risk."""
