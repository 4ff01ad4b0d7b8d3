"""Margin rules and their shortfalls."""
