"""Distributions of standardised returns: quantiles and expected shortfalls."""
