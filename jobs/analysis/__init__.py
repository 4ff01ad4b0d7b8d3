"""Backtests and descriptions of files or stored symbols, as tables and pages."""
