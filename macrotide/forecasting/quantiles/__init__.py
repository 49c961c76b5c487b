"""Quantile regression, and the quantile VAR built on it."""
