"""Counts and exposures from a log of events and a register of units."""
