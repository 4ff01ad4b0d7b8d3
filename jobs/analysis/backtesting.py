"""Runs a plan over many instruments, on every core when that pays."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from jobs.calendars import line_up, market_of
from jobs.config.instruments import ForeignMarket, Instrument
from jobs.config.service import Schedule
from jobs.console import progress
from jobs.workers import workers
from monitor.backtest.plan import Plan
from monitor.backtest.review import Review, review
from monitor.backtest.schemes import usable_closes
from monitor.errors import InputError
from monitor.market.series import Screened
from monitor.models.contract import Foreign

FORECASTS_WORTH_WORKERS = 100_000
MOST_PROBLEMS_QUOTED = 5


def run_plan(
    series: Sequence[Screened],
    plan: Plan,
    foreign: Screened | None = None,
    *,
    keep_forecasts: bool = False,
    in_parallel: bool = False,
) -> list[Review]:
    """Raises InputError if nothing at all could be tested; lesser gaps are in the reviews."""
    jobs = [(one, lined_up(usable_closes(one, plan), foreign)) for one in series]
    size = sum(len(one.between(plan.start, plan.end)) for one in series) * len(plan.models)
    reviews = []
    with (
        workers(in_parallel and len(series) > 1 and size > FORECASTS_WORTH_WORKERS) as spread,
        progress("Backtesting", len(series)) as advance,
    ):
        for done in spread(partial(_review, plan, keep_forecasts), jobs):
            reviews.append(done)
            advance(1)
    if not any(done.contests or done.margins for done in reviews):
        problems = [problem for done in reviews for problem in done.problems]
        raise InputError("\n".join(problems[:MOST_PROBLEMS_QUOTED]))
    return reviews


def only_one(foreign: Sequence[Screened]) -> Screened:
    if len(foreign) > 1:
        raise InputError(f"The overnight market must be one series, and {len(foreign)} were given.")
    return foreign[0]


def lined_up(home: Screened, foreign: Screened | None) -> Foreign | None:
    """Markets are told by their symbols; failing that, home is India and abroad is New York."""
    if foreign is None:
        return None
    here = market_of(Instrument.model_construct(symbol=home.symbol, file=Path()), Schedule())
    there = market_of(ForeignMarket.model_construct(symbol=foreign.symbol, file=Path()), Schedule())
    return line_up(here, home.dates, there, foreign)


def _review(plan: Plan, keep_forecasts: bool, job: tuple[Screened, Foreign | None]) -> Review:
    done = review(job[0], plan, job[1])
    return done if keep_forecasts else replace(done, trials=())
