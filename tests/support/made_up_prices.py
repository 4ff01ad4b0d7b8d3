"""Seeded prices for tests of sources and the screen, and ways to spoil them."""

from dataclasses import replace

import numpy as np

from monitor.market.bars import Bars
from monitor.market.joining import PRICE_COLUMNS


def made_up(dates, sigma=0.01, seed=1, start=1000.0):
    """A random walk in whole paise, as an exchange would print it."""
    random = np.random.default_rng(seed)
    close = start * np.exp(np.cumsum(random.normal(0, sigma, len(dates))))
    first = np.append(start, close[:-1]) * np.exp(random.normal(0, sigma / 4, len(dates)))
    prices = {
        "close": close,
        "open": first,
        "high": np.maximum(first, close) * (1 + sigma / 2),
        "low": np.minimum(first, close) * (1 - sigma / 2),
    }
    volume = random.integers(80_000, 120_000, len(dates))
    return Bars.of("X", dates, volume=volume, **{name: p.round(2) for name, p in prices.items()})


def scaled(bars, rows, factor, columns=PRICE_COLUMNS):
    changed = {name: getattr(bars, name).copy() for name in columns}
    for values in changed.values():
        values[rows] *= factor
    return replace(bars, **changed)


def changed(bars, rows, **figures):
    columns = {name: getattr(bars, name).copy() for name in figures}
    for name, value in figures.items():
        columns[name][rows] = value
    return replace(bars, **columns)


def filled(bars, rows, price):
    """Rows as Yahoo writes them for a holiday."""
    return changed(bars, rows, open=price, high=price, low=price, close=price, volume=0)


def closes_only(bars):
    return Bars.of(bars.symbol, bars.dates, bars.close)


def log_returns(bars):
    return np.diff(np.log(bars.close), prepend=np.nan)
