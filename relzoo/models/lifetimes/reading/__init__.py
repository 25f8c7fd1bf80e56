"""The layouts of a table of lifetimes."""
