"""The log-likelihood of the GJR recursion and its analytic scores, in one pass."""

from math import log, sqrt

from monitor.arrays import Floats
from monitor.volatility.compiled import compiled, inner
from monitor.volatility.densities import (
    GED,
    NORMAL,
    ged_constants,
    ged_density,
    normal_density,
    student_constants,
    student_density,
)

MU, OMEGA, ALPHA, GAMMA, BETA, INVERSE_NU, SKEW = range(7)
"""The places in a full vector of parameters."""
PARAMETERS = 7

MEAN_SQUARE = -1.0
"""As a start-up variance: the mean squared residual, which moves with mu."""


@compiled
def log_likelihood(
    returns: Floats, start_up: float, density: int, parameters: Floats, scores: Floats
) -> float:
    """The sum of log f(e_t / s_t) - log s_t. Fills ``scores[day, parameter]`` with its slopes."""
    mu, omega, alpha = parameters[MU], parameters[OMEGA], parameters[ALPHA]
    gamma, beta = parameters[GAMMA], parameters[BETA]
    ged = ged_constants(parameters[INVERSE_NU])
    student = student_constants(min(parameters[INVERSE_NU], 0.499), parameters[SKEW])
    start_up_by_mu = 0.0
    if start_up == MEAN_SQUARE:
        start_up, start_up_by_mu = _mean_square(returns, mu)
    persistence = alpha + gamma / 2 + beta
    variance = omega + persistence * start_up
    by_mu, by_omega = persistence * start_up_by_mu, 1.0
    by_alpha, by_gamma, by_beta = start_up, start_up / 2, start_up
    total, product = 0.0, 1.0
    for day in range(len(returns)):
        residual = returns[day] - mu
        precision = 1 / sqrt(variance)
        z = residual * precision
        if density == NORMAL:
            value, by_z, by_shape, by_skew = normal_density(z)
        elif density == GED:
            value, by_z, by_shape, by_skew = ged_density(z, ged)
        else:
            value, by_z, by_shape, by_skew = student_density(z, student)
        total += value
        product *= precision  # One logarithm serves many days.
        if not 1e-100 < product < 1e100:
            total, product = total + log(product), 1.0

        by_variance = -0.5 * (1 + z * by_z) * precision * precision
        scores[day, MU] = by_variance * by_mu - by_z * precision
        scores[day, OMEGA] = by_variance * by_omega
        scores[day, ALPHA] = by_variance * by_alpha
        scores[day, GAMMA] = by_variance * by_gamma
        scores[day, BETA] = by_variance * by_beta
        scores[day, INVERSE_NU] = by_shape
        scores[day, SKEW] = by_skew

        square, fell = residual * residual, 1.0 * (residual < 0)
        weight = alpha + gamma * fell
        by_mu = beta * by_mu - 2 * weight * residual
        by_omega = beta * by_omega + 1
        by_alpha = beta * by_alpha + square
        by_gamma = beta * by_gamma + square * fell
        by_beta = beta * by_beta + variance
        variance = omega + weight * square + beta * variance
    return total + log(product)


@inner
def _mean_square(returns: Floats, mu: float) -> tuple[float, float]:
    squares = residuals = 0.0
    for day in range(len(returns)):
        squares += (returns[day] - mu) * (returns[day] - mu)
        residuals += returns[day] - mu
    return squares / len(returns), -2 * residuals / len(returns)
