"""Rates and probabilities of failure on demand that depend on covariates."""
