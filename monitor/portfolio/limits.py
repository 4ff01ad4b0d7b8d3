"""The use of limits, and the margin that a book owes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from monitor.portfolio.results import LimitStatus, LimitUse, Measure
from monitor.vocabulary import Side

ROUNDING = 1e-9
"""A weight of 0.2 does not breach a limit of 0.2."""


def limit_uses(
    measure: Measure, amounts: Mapping[str, float], allowed: float | None, warning: float
) -> list[LimitUse]:
    """The largest of ``amounts``, and every other one that has reached the warning level."""
    if allowed is None:
        return []
    uses = [
        LimitUse(measure, subject, used, allowed, _status(used / allowed, warning))
        for subject, used in sorted(amounts.items(), key=lambda item: -item[1])
    ]
    return uses[:1] + [use for use in uses[1:] if use.status != "ok"]


def _status(usage: float, warning: float) -> LimitStatus:
    if usage > 1 + ROUNDING:
        return "breach"
    return "warning" if usage >= warning - ROUNDING else "ok"


def shares(weights: Iterable[tuple[str | None, float | None]]) -> dict[str, float]:
    """The share of gross exposure under each label: long and short do not offset."""
    totals: dict[str, float] = defaultdict(float)
    for label, weight in weights:
        if label and weight:
            totals[label] += abs(weight)
    return totals


def margin_owed(
    exposures: Mapping[str, float], rates: Mapping[tuple[str, Side], float]
) -> tuple[float, float]:
    """The sum of |exposure| times its side's rate, and the share of the gross that has a rate."""
    owed = covered = 0.0
    for symbol, exposure in exposures.items():
        rate = rates.get((symbol, "long" if exposure >= 0 else "short"))
        if rate is not None:
            owed, covered = owed + abs(exposure) * rate, covered + abs(exposure)
    return owed, covered / (sum(map(abs, exposures.values())) or 1.0)
