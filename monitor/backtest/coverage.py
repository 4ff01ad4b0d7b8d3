"""Tests of how often VaR is violated. Their small-sample p-values are exact."""

import math

import numpy as np
from scipy.special import chdtrc, ndtr

from monitor.backtest.chance import count_probabilities, exact_p
from monitor.backtest.ratios import coverage_ratio
from monitor.backtest.record import Finding, Record


def binomial(record: Record, _draws: int = 0) -> Finding:
    """z = (x - np) / sqrt(np(1 - p)), two-sided."""
    days = len(record)
    expected = days * record.rate
    possible = (np.arange(days + 1) - expected) / math.sqrt(expected * record.level)
    z = float(possible[record.violations])
    exact = exact_p(abs(z), np.abs(possible), count_probabilities(days, record.level))
    return Finding(z, float(2 * ndtr(-abs(z))), exact)


def kupiec(record: Record, _draws: int = 0) -> Finding:
    """The proportion of failures: the observed rate against the promised one."""
    days = len(record)
    possible = coverage_ratio(days, np.arange(days + 1), record.level)
    ratio = float(possible[record.violations])
    exact = exact_p(ratio, possible, count_probabilities(days, record.level))
    return Finding(ratio, float(chdtrc(1, ratio)), exact)


def first_failure(record: Record, _draws: int = 0) -> Finding:
    """Kupiec's ratio for one violation in the days up to the first; for none in all, if none."""
    days = len(record)
    waits = np.arange(1, days + 1)
    possible = np.append(
        coverage_ratio(waits, 1, record.level), coverage_ratio(days, 0, record.level)
    )
    probability = np.append(record.rate * record.level ** (waits - 1), record.level**days)
    ratio = float(possible[record.hits.argmax() if record.violations else days])
    return Finding(ratio, float(chdtrc(1, ratio)), exact_p(ratio, possible, probability))
