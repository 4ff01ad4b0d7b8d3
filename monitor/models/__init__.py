"""Forecasting models, and the walk forward that drives them all."""
