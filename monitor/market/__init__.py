"""Prices, returns, corporate actions and the quality screen."""
