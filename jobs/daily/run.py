"""The daily run: everything that is due, and nothing twice."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TypeVar

from jobs.channels.delivery import deliver
from jobs.channels.message import Message
from jobs.clock import Deadline, Moment
from jobs.config.instruments import Instrument
from jobs.config.root import Config
from jobs.console import progress
from jobs.daily.batch import Checked
from jobs.daily.fetch import Fetcher
from jobs.daily.forecast import Forecaster
from jobs.daily.journal import journal
from jobs.daily.orders import Filled
from jobs.daily.publish import publish_history, recover_history
from jobs.daily.score import score
from jobs.daily.screen import screen
from jobs.daily.store import store
from jobs.daily.watchlist import Watchlist
from jobs.ledger.context import Run
from jobs.ledger.due import Due
from jobs.ledger.lights import update_lights
from jobs.portfolios.step import update_portfolios
from jobs.problems import Problem
from jobs.report.write import write_report
from jobs.workers import workers
from storage.database import Connection, published, transaction, working_database

PARALLEL_FROM_INSTRUMENTS = 30

Item = TypeVar("Item")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RunResult:
    run_id: int
    as_of: date | None
    problems: tuple[Problem, ...]
    message: Message
    report: Path
    awaits_closes: bool


def run_day(config: Config, moment: Moment, deadline: Deadline, *, send: bool) -> RunResult:
    """Update, publish, report, send. The caller holds the run's lock."""
    folders = config.folders
    recover_history(folders)
    with workers(len(config.instruments) >= PARALLEL_FROM_INSTRUMENTS) as spread:
        with (
            working_database(folders.working_database, folders.backups) as db,
            journal(db, config, moment, deadline, spread, send) as run,
        ):
            update(db, run)
        publish_history(run)
        with published(folders.working_database) as db:
            written = write_report(db, config, None, spread)
    undelivered = deliver(config, written.message, deadline) if send else []
    problems = (*dict.fromkeys(run.problems), *undelivered)
    return RunResult(
        run.id, run.newest_close, problems, written.message, written.path, run.awaits_closes
    )


def update(db: Connection, run: Run) -> None:
    """Each batch is stored whole or not at all, so a killed run resumes after the last one."""
    fetcher = Fetcher(db, run)
    watchlist = Watchlist(db, run, fetcher.isins)
    due = Due(db, run)
    forecaster = Forecaster(db, run, due, watchlist)

    def begin(instruments: list[Instrument]) -> tuple[list[Checked], Iterable[Filled]]:
        batch = screen(run, fetcher.fetch(instruments))
        watchlist.note(batch)
        return batch, forecaster.start(batch)

    done = 0
    with progress("Forecasting", len(watchlist)) as advance:
        for batch, started in _one_ahead(map(begin, watchlist.batches(due.first_days))):
            with transaction(db):
                store(db, run, batch)
                first_days = forecaster.issue(batch, started)
                revised = score(db, run, batch, first_days)
                update_lights(db, run.id, [one.symbol for one in batch], revised)
            done += len(batch)
            log.info("Updated %d of %d instruments.", done, len(watchlist))
            advance(len(batch))
    watchlist.name_overdue()
    run.problems.extend(
        update_portfolios(db, run, watchlist.books, watchlist.held, watchlist.abroad)
    )


def _one_ahead(items: Iterator[Item]) -> Iterator[Item]:
    """Begins the next before giving one out, so that the workers compute while a batch is saved."""
    current = next(items, None)
    while current is not None:
        following = next(items, None)
        yield current
        current = following
