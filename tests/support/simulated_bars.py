"""Seeded prices whose true volatility is known, with a real path inside each day."""

from dataclasses import replace

import numpy as np

from monitor.market.series import Screened

STEPS_A_DAY = 20
_COLUMNS = ("dates", "close", "returns", "first_seen", "open", "high", "low")


def weekdays(count, start="2010-01-04"):
    return np.busday_offset(start, np.arange(count))


def series_of(returns, dates=None):
    """Closes alone, with these log returns."""
    close = 100 * np.exp(np.append(0.0, np.cumsum(returns)))
    return Screened.trusted("TEST", weekdays(len(close)) if dates is None else dates, close)


def garch_series(seed, days=700, nu=6):
    """A GARCH(1,1)-t series with ranges, and the true sigma of each of its returns."""
    random = np.random.default_rng(seed)
    paths = random.standard_normal((days, STEPS_A_DAY)).cumsum(axis=1) / np.sqrt(STEPS_A_DAY)
    paths *= np.sqrt((nu - 2) / random.chisquare(nu, (days, 1)))
    sigma = np.full(days, 0.015)
    for day in range(1, days):
        sigma[day] = np.sqrt(4.5e-6 + (0.08 * paths[day - 1, -1] ** 2 + 0.9) * sigma[day - 1] ** 2)
    paths *= sigma[:, None]
    inside = np.vstack([np.full(STEPS_A_DAY, np.nan), paths - paths[:, -1:]])
    ranges = {"open": inside[:, 0], "high": inside.max(axis=1), "low": inside.min(axis=1)}
    return replace(series_of(paths[:, -1]), **ranges), sigma


def without_ranges(series, rows=slice(None)):
    columns = {name: getattr(series, name).copy() for name in ("open", "high", "low")}
    for column in columns.values():
        column[rows] = np.nan
    return replace(series, **columns)


def as_on(series, row):
    """The series as it stood on the evening of that row."""
    cut = replace(series, **{name: getattr(series, name)[: row + 1] for name in _COLUMNS})
    return replace(cut, returns=np.append(cut.returns[:-1], cut.first_seen[-1]))


def with_spike(series, row):
    """A false rise of 40% that is believed for a day, then held out with its reversal."""
    first_seen, final = series.first_seen.copy(), series.returns.copy()
    first_seen[row : row + 2], final[row : row + 2] = (0.4, np.nan), np.nan
    return replace(series, returns=final, first_seen=first_seen)
