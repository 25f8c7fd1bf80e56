"""Lifetimes that depend on stresses, other covariates and lots."""
