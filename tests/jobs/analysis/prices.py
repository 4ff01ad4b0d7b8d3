"""Small price files whose truth is known."""

import numpy as np
import pandas as pd


def closes(days=700, seed=0, name="X"):
    """Normal returns whose volatility swells and fades, on weekdays from 2015."""
    sigma = 0.01 * np.exp(0.4 * np.sin(np.arange(days) / 50))
    moves = np.random.default_rng(seed).normal(0, sigma)
    dates = pd.bdate_range("2015-01-01", periods=days, name="date")
    return pd.Series(100 * np.exp(moves.cumsum()), dates, name=name)


def write(folder, series, file=None):
    path = folder / (file or f"{series.name}.csv")
    pd.DataFrame({"symbol": series.name, "close": series}).to_csv(path)
    return path
