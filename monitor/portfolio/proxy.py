"""Stand-ins for the returns that a position lacks: its beta times the market's return."""

import numpy as np

from monitor.arrays import Floats
from monitor.portfolio.panel import SMALL_SHARE, History

WINDOW = 500
"""The returns behind covariances, betas and historical VaR, unless the user sets a window."""
BETA_RETURNS, FEWEST_BETA_RETURNS = 250, 20


def beta(returns: Floats, market: Floats) -> float:
    """cov(r, m) / var(m) on the days that have both; NaN if they are too few."""
    both = np.isfinite(returns + market)
    if both.sum() < FEWEST_BETA_RETURNS:
        return np.nan
    centred = market[both] - market[both].mean()
    variance = (centred * centred).sum()
    return float((centred * returns[both]).sum() / variance) if variance > 0 else np.nan


def betas(returns: Floats, market: Floats) -> Floats:
    return np.array([beta(column, market) for column in returns.T])


def sound_stretch(history: History, weights: Floats, window: int = WINDOW) -> History:
    """From the day when nearly all the book has prices, or further back to fill ``window``."""
    listed, size = np.logical_or.accumulate(np.isfinite(history.returns)), np.abs(weights)
    too_early = int((~listed @ size > SMALL_SHARE * size.sum()).sum())
    return history.take(slice(min(too_early, max(0, len(history) - window)), None))


def bridged(history: History) -> Floats:
    """The returns with every gap filled, but on days when the market too is unknown.

    A gap takes the beta of the year before it, or else of the position's first year, so that the
    passing of time does not change it. With hardly any returns, beta is 1.
    """
    returns, market = history.returns.copy(), history.market
    unknown = np.isnan(returns)
    for column in np.flatnonzero(unknown.any(axis=0)):
        own, gaps = history.returns[:, column], unknown[:, column]
        known = np.flatnonzero(~gaps)
        edges = np.flatnonzero(np.diff(gaps, prepend=False, append=False))
        for first, end in edges.reshape(-1, 2):
            stop = max(int(np.searchsorted(known, first)), BETA_RETURNS)
            rows = known[stop - BETA_RETURNS : stop]
            slope = beta(own[rows], market[rows])
            returns[first:end, column] = (1.0 if np.isnan(slope) else slope) * market[first:end]
    return returns
