"""log and exp as plain arithmetic, good to fifteen digits.

A call to the C library keeps the compiler from working on several days at once; these do not,
and make the likelihood three times faster.
"""

import numpy as np

from monitor.volatility.compiled import inlined

_LOG_TWO_HIGH, _LOG_TWO_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROOT_HALF_BITS = int(np.float64(0.5**0.5).view(np.int64))
_MANTISSA_BITS, _EXPONENT_BIAS = 52, 1023
_EXP_RANGE = 300.0


@inlined
def quick_log(x: float) -> float:
    """For positive x = 2^n m with m near one: n log 2 + 2 atanh((m - 1) / (m + 1))."""
    bits = np.float64(x).view(np.int64)
    n = (bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    m = np.int64(bits - (n << _MANTISSA_BITS)).view(np.float64)
    s = (m - 1) / (m + 1)
    u = s * s
    high = 1 / 11 + u * (1 / 13 + u * (1 / 15 + u * (1 / 17 + u * (1 / 19))))
    series = (
        1 + u * (1 / 3 + u * (1 / 5 + u * (1 / 7 + u * (1 / 9)))) + (u * u) * (u * u) * u * high
    )
    not_finite = x - x  # NaN unless x is finite.
    return n * _LOG_TWO_HIGH + (2 * s * series + n * _LOG_TWO_LOW) + not_finite


@inlined
def quick_exp(x: float) -> float:
    """2^n exp(r) with r = x - n log 2 near zero. x is held between -300 and 300."""
    held = min(max(x, -_EXP_RANGE), _EXP_RANGE)
    n = np.floor(held * (1 / _LOG_TWO_HIGH) + 0.5)
    r = held - n * _LOG_TWO_HIGH - n * _LOG_TWO_LOW
    fourth = (r * r) * (r * r)
    low = 1 + r * (1 + r * (1 / 2 + r * (1 / 6)))
    middle = 1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5_040)))
    high = 1 / 40_320 + r * (1 / 362_880 + r * (1 / 3_628_800 + r * (1 / 39_916_800)))
    series = low + fourth * (middle + fourth * (high + fourth * (1 / 479_001_600)))
    whole = np.int64(np.int32(n))  # Every processor converts to 32 bits in bulk.
    return series * np.int64((whole + _EXPONENT_BIAS) << _MANTISSA_BITS).view(np.float64)
