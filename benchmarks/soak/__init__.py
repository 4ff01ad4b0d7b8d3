"""A year of the real service in minutes, under faults: ``python -m benchmarks.soak``."""
