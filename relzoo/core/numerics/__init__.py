"""Numerical building blocks of the models."""
