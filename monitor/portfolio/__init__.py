"""Aggregation, decomposition, stress and optimisation."""
