"""Plots that suit any fit."""
