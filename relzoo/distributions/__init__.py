"""PyMC distributions for reliability data."""
