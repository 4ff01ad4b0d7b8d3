"""The configuration file, one module per group of keys. Imports nothing numerical."""
