"""Likelihood ratios of violation counts, in logs, for one count or an array of them."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from monitor.arrays import Floats


def coverage_ratio(observations: ArrayLike, violations: ArrayLike, level: float) -> Floats:
    """Kupiec: 2 [x ln(x / np) + (n - x) ln((n - x) / n(1 - p))], with p = 1 - level."""
    quiet = np.subtract(observations, violations)
    promised = xlogy(violations, 1 - level) + xlogy(quiet, level)
    return np.maximum(2 * (_best_fit(quiet, violations) - promised), 0.0)


def independence_ratio(n00: ArrayLike, n01: ArrayLike, n10: ArrayLike, n11: ArrayLike) -> Floats:
    """Christoffersen: a Markov chain against one rate. nij counts state i followed by state j."""
    pooled = _best_fit(np.add(n00, n10), np.add(n01, n11))
    return np.maximum(2 * (_best_fit(n00, n01) + _best_fit(n10, n11) - pooled), 0.0)


def _best_fit(quiet: ArrayLike, violations: ArrayLike) -> Floats:
    """The Bernoulli log-likelihood at the observed rate; 0 ln 0 counts as 0."""
    days = np.add(quiet, violations)
    return xlogy(quiet, quiet) + xlogy(violations, violations) - xlogy(days, days)
