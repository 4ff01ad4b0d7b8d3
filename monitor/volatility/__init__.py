"""EWMA and GARCH recursions, and their estimation."""
