"""Descriptive statistics of returns: moments, tests of their shape and memory, regimes."""
