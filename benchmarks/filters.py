"""Why the recursions are compiled: one likelihood with its scores, by numba and by scipy's filter.

Run ``python -m benchmarks.filters``. Both work out the same GARCH(1,1)-normal log-likelihood and
its slopes in omega, alpha and beta, on 1,000 seeded returns, and must agree. The normal density
is the case kindest to scipy, since the GED adds powers that numpy takes in separate passes.
"""

import timeit

import numpy as np
from scipy.signal import lfilter

from monitor.arrays import Floats
from monitor.volatility.densities import NORMAL
from monitor.volatility.likelihood import ALPHA, BETA, OMEGA, WORK_ROWS, log_likelihood

RETURNS = np.random.default_rng(0).standard_normal(1000)
PARAMETERS = np.array([0.0, 0.05, 0.1, 0.0, 0.85, 0.5, 0.0])
WORK = np.empty((WORK_ROWS, len(RETURNS) + 1))


def by_numba() -> Floats:
    value = log_likelihood(RETURNS, 1.0, NORMAL, PARAMETERS, WORK)
    return np.array([value, WORK[OMEGA, -1], WORK[ALPHA, -1], WORK[BETA, -1]])


def by_scipy() -> Floats:
    omega, alpha, beta = PARAMETERS[[OMEGA, ALPHA, BETA]]
    squares = np.append(1.0, RETURNS[:-1] ** 2)
    variance, _ = lfilter([1], [1, -beta], omega + alpha * squares, zi=[beta])
    drivers = [np.ones_like(squares), squares, np.append(1.0, variance[:-1])]
    ratio = RETURNS**2 / variance
    scores = lfilter([1], [1, -beta], drivers) * (ratio - 1) / (2 * variance)
    return np.append(-0.5 * np.sum(np.log(2 * np.pi * variance) + ratio), scores.sum(axis=1))


if __name__ == "__main__":
    np.testing.assert_allclose(by_numba(), by_scipy(), rtol=1e-6)
    numba, scipy = (min(timeit.repeat(way, number=200, repeat=9)) for way in (by_numba, by_scipy))
    print(f"One likelihood with scores: scipy's filter takes {scipy / numba:.1f} times as long.")
