"""The steps of the daily run."""
