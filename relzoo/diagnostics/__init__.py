"""Checks and comparisons that suit any fit."""
