"""Chooses the returns that a command judges a book on, and says which they are."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from jobs.console import note
from jobs.portfolios.asked import Asked
from monitor.arrays import within
from monitor.errors import NotEnoughData
from monitor.portfolio.decompose import Sample
from monitor.portfolio.methods import FEWEST_RETURNS
from monitor.portfolio.panel import History, Panel
from monitor.portfolio.positions import coverage, exposures_of, graded, valued
from monitor.portfolio.proxy import WINDOW

SHORT_OVERLAP = 100


@dataclass(frozen=True, eq=False)
class Sampled:
    """``history`` is every day from ``--start`` to ``--end``, of which ``sample`` has a part."""

    sample: Sample
    history: History
    unpriced: tuple[str, ...]

    @property
    def as_of(self) -> date:
        return self.history.dates[-1].item()


def sampled(
    asked: Asked, also: Iterable[str] = (), *, simple: bool = True, recent: bool = False
) -> Sampled:
    """The book, with the symbols in ``also`` at no exposure, on the closes that all of them share.

    The daily run's way (the last ``WINDOW`` days, gaps proxied by beta) applies instead if
    ``recent``, to a configured portfolio without ``--start``, and where little is shared.
    """
    start, today = asked.question.start, date.max
    positions = [
        valued(line.stated(None, today), asked.series.get(line.symbol), (), today)
        for line in asked.lines
    ]
    held = exposures_of(positions)
    exposures = held | {symbol: 0.0 for symbol in also if symbol not in held}
    amounts = np.array([*exposures.values()])
    panel = Panel.of([asked.series[symbol] for symbol in exposures], asked.benchmark)
    last = len(panel.dates) - 1
    first = min(within(panel.dates, start, None).start, last)
    history = panel.history(amounts, last)
    history = history.take(
        within(history.dates, panel.dates[first].item() + timedelta(days=1), None)
    )

    chosen = None if recent or (asked.name and not start) else _shared(panel, history, start)
    if chosen is None:
        window = asked.config.model_settings.window if asked.config else None
        chosen = history.take(slice(-(window or WINDOW), None))
        held_only = Panel.of(panel.series[: len(held)]) if len(held) < len(exposures) else panel
        positions = list(graded(positions, held_only, len(held_only.dates) - 1))
    sectors = [asked.sectors.get(symbol) for symbol in exposures]
    sample = Sample.of([*exposures], sectors, amounts, chosen, asked.value, simple)
    if len(sample.returns) < FEWEST_RETURNS:
        raise NotEnoughData(
            f"There are {len(sample.returns)} returns in the period, and at least {FEWEST_RETURNS} "
            f"are needed. {_limits(panel)} Widen --start and --end, or give longer histories."
        )
    days = sample.history.dates
    note(f"{len(days):,} daily returns, from {days[0]} to {days[-1]}.")
    if coverage_note := coverage(positions)[1]:
        note(coverage_note)
    return Sampled(sample, history, tuple(one.symbol for one in positions if one.exposure is None))


def _shared(panel: Panel, history: History, start: date | None) -> History | None:
    if not len(panel.common_rows(start)):
        raise NotEnoughData(
            f"The positions have no close in common in the period. {_limits(panel)}"
        )
    common = panel.common(start)
    if len(common) < min(SHORT_OVERLAP, len(history) / 2):
        return None
    if len(common) < 0.9 * len(history):
        note(f"Only the closes that all positions share are used. {_limits(panel)}")
    return common


def _limits(panel: Panel) -> str:
    youngest = max(panel.series, key=lambda one: one.dates[0].item())
    stalest = min(panel.series, key=lambda one: one.dates[-1].item())
    return (
        f"{youngest.symbol} starts on {youngest.dates[0]}, and {stalest.symbol} ends on "
        f"{stalest.dates[-1]}."
    )
