"""Ewing and Kunz's GaP-MoM, on mpmath. It shares no density code with the PyMC model, so each checks the other."""
