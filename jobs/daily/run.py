"""The daily run: everything that is due, and nothing twice."""

import logging
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from jobs.channels.delivery import deliver
from jobs.channels.message import Message
from jobs.clock import Deadline, Moment
from jobs.config.root import Config
from jobs.console import progress
from jobs.daily.fetch import Fetcher
from jobs.daily.forecast import Forecaster
from jobs.daily.journal import journal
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
    """Each batch is stored whole or not at all, so a killed run loses one batch's work at most."""
    fetcher = Fetcher(db, run)
    watchlist = Watchlist(db, run, fetcher.isins)
    forecaster = Forecaster(db, run, Due(db, run), watchlist)
    with progress("Forecasting", len(watchlist)) as advance:
        for instruments in watchlist.batches():
            fetched = fetcher.fetch(instruments)
            batch = screen(run, fetched)
            watchlist.note(batch)
            with transaction(db):
                store(db, run, batch)
                first_days = forecaster.issue(batch)
                revised = score(db, run, batch, first_days)
                update_lights(db, run.id, [one.symbol for one in batch], revised)
            log.info("Updated %d instruments, up to %s", len(batch), instruments[-1].symbol)
            advance(len(instruments))
    watchlist.name_overdue()
    run.problems.extend(
        update_portfolios(db, run, watchlist.books, watchlist.held, watchlist.abroad)
    )
