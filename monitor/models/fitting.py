"""The estimate for one window, and what stands in for it when estimation fails."""

from dataclasses import dataclass, field, replace
from math import nan

import numpy as np

from monitor.arrays import Floats
from monitor.market.series import Returns
from monitor.models.refits import last_window, refit_points
from monitor.vocabulary import FitStatus, Refit
from monitor.volatility.arch_fit import estimate_with_arch
from monitor.volatility.estimation import Estimate, estimate
from monitor.volatility.recursions import Recursion, start_up_variance
from monitor.volatility.spaces import Specification

_EARLIER_REFITS = 4
_FEWEST_MOVES = 10
_NO_MOVE = 1e-12
_MOST_UNCHANGED = 0.2
_FINE_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Outcome:
    """An estimate with its status. ``specification`` is what it is an estimate of.

    A fallback may name a ``tail`` to take the place of the model's own.
    """

    specification: Specification
    estimate: Estimate
    status: FitStatus
    note: str = ""
    tail: str | None = None


def fit_once(
    specification: Specification, values: Floats, *, mean_square_start: bool = False
) -> Outcome:
    """For a sample that stands alone, to full precision."""
    if _can_estimate(values):
        found = estimate(
            specification, values, tolerance=_FINE_TOLERANCE, mean_square_start=mean_square_start
        )
        if found.converged:
            return _judged(specification, found)
    return _by_arch(specification, values) or _last_resort(specification.decay, values)


def for_thin_trading(decay: float, values: Floats) -> Outcome | None:
    """The stand-in if over a fifth of the returns are zero.

    A density that can grow a spike then puts it there, and its VaR shrinks towards nothing.
    """
    unchanged = np.count_nonzero(np.abs(values) < _NO_MOVE) / len(values)
    if unchanged <= _MOST_UNCHANGED or not _can_estimate(values):
        return None
    return _ewma(decay, values, f"the price was unchanged on {unchanged:.0%} of days", "hs")


def _judged(specification: Specification, found: Estimate) -> Outcome:
    if found.limits:
        return Outcome(specification, found, "boundary", "; ".join(found.limits))
    return Outcome(specification, found, "converged")


def _can_estimate(returns: Floats) -> bool:
    return int(np.count_nonzero(np.abs(returns[1:] - returns[:-1]) > _NO_MOVE)) >= _FEWEST_MOVES


@dataclass(eq=False)
class Fitter:
    """Fits the windows of one series. Each answer is a function of the window's end alone.

    The first window of each month gets the full search, and the month's other windows start from
    its peaks, never from each other. So any one day costs two fits at most.
    """

    specification: Specification
    returns: Returns
    window: int
    minimum: int
    refit: Refit
    _anchors: dict[int, Estimate | None] = field(default_factory=dict)

    def rolling(self, end: int, anchor: int) -> Outcome:
        """For the window up to ``end``, where the month's first window ends at ``anchor``."""
        values = self._values(end)
        found = self._own(end, anchor)
        if found and found.converged:
            return _judged(self.specification, found)
        return (
            _by_arch(self.specification, values)
            or self._last_good(end)
            or _last_resort(self.specification.decay, values)
        )

    def _values(self, end: int) -> Floats:
        return self.returns.values[last_window(end, self.window)]

    def _point(self, known: int, refit: Refit) -> int:
        return int(refit_points(self.returns.dates, np.array([known]), refit, self.minimum)[0])

    def _own(self, end: int, anchor: int) -> Estimate | None:
        if anchor not in self._anchors:
            self._anchors[anchor] = self._search(anchor, None)
        return self._anchors[anchor] if end == anchor else self._search(end, self._anchors[anchor])

    def _search(self, end: int, near: Estimate | None) -> Estimate | None:
        values = self._values(end)
        return estimate(self.specification, values, near) if _can_estimate(values) else None

    def _last_good(self, end: int) -> Outcome | None:
        values = self._values(end)
        for _ in range(_EARLIER_REFITS):
            if end <= self.minimum or not _can_estimate(values):
                break
            end = self._point(end - 1, self.refit)
            found = self._own(end, self._point(end, "monthly"))
            if found and found.converged:
                start_up = start_up_variance(values - found.recursion.mu)
                day = self.returns.dates[end - 1]
                note = f"the fit did not converge; the parameters of {day} are kept"
                kept = replace(found, start_up=start_up, loglik=nan)
                return Outcome(self.specification, kept, "fallback", note)
        return None


def _by_arch(specification: Specification, values: Floats) -> Outcome | None:
    found = estimate_with_arch(specification, values) if _can_estimate(values) else None
    note = "the fit did not converge; fitted by arch instead"
    return Outcome(specification, found, "fallback", note) if found else None


def _last_resort(decay: float, values: Floats) -> Outcome:
    why = "the fit did not converge" if _can_estimate(values) else "the price has hardly moved"
    return _ewma(decay, values, why, "normal")


def _ewma(decay: float, values: Floats, why: str, tail: str) -> Outcome:
    found = Estimate(Recursion.ewma(decay), 2.0, 0.0, start_up_variance(values), nan, False)
    note = f"{why}; ewma-{tail} is used instead"
    return Outcome(Specification("ewma", "normal", decay=decay), found, "fallback", note, tail)
