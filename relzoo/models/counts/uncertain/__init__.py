"""Uncertain evidence on one rate, or on one probability of failure on demand."""
