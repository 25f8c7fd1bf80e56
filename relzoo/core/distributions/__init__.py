"""PyMC distributions that PyMC lacks."""
