"""The bookkeeping that instruments and portfolios share in a run."""
