"""Checks, comparisons, plots and reports."""
