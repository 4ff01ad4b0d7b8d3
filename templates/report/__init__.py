"""The morning mail and the full report."""
