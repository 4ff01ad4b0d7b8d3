"""The queries behind a report. Each is bounded by date, so that none slows as the years pass."""
