"""Which run a report speaks for, and which earlier one its reader has already heard of."""

from dataclasses import dataclass
from datetime import date

from jobs.config.root import Config
from monitor.errors import InputError
from storage.database import Connection
from storage.reading.runs import PastRun, forecast_days_around, load_runs
from storage.reading.scope import Scope


@dataclass(frozen=True)
class Edition:
    """The report for trading day ``day``, on the closes up to ``scope.day``.

    ``run`` is None for a day that was only replayed, ``previous`` if no report came before.
    ``broken_runs`` failed or were interrupted since then.
    """

    day: date
    scope: Scope
    run: PastRun | None
    previous: PastRun | None
    latest: bool
    broken_runs: int


def find_edition(db: Connection, config: Config, day: date | None) -> Edition:
    """The newest run's edition, or that of a stored ``day``."""
    runs = load_runs(db)
    completed = [run for run in runs if run.completed] or runs
    if not completed:
        raise InputError("The history holds no run yet. Start with `varmon run`.")
    chosen = [run for run in completed if day in (None, run.day)]
    run = chosen[-1] if chosen else None
    if day is None:
        day = completed[-1].day
    elif run is None:
        _check_stored(db, day)
    previous = _previous(completed, run) if run else None
    close = (run and run.as_of) or day
    scope = Scope(
        day=close,
        run=run.run_id if run else 0,
        told_run=previous.run_id if previous else 0,
        told_day=(previous and previous.as_of) or date.fromordinal(close.toordinal() - 1),
        model=config.headline_model,
        evening_model=config.evening_model,
        level=config.headline_level,
        models=config.models,
        rules=config.margins,
    )
    latest = run is completed[-1] and forecast_days_around(db, day)[1] is None
    since = _first_telling(completed, previous) if previous else 0
    broken = sum(not one.completed and since < one.run_id < scope.run for one in runs)
    return Edition(day, scope, run, previous, latest, broken)


def _previous(runs: list[PastRun], run: PastRun) -> PastRun | None:
    """The last run about an earlier day, so that all runs about one day tell the same story.

    A run that mails takes up where the last mail left off, whatever ran silently in between.
    """
    earlier = [one for one in runs if one.run_id < run.run_id and one.day < run.day and one.as_of]
    mailed = [one for one in earlier if one.mails and run.mails]
    return (mailed or earlier)[-1] if earlier else None


def _first_telling(runs: list[PastRun], run: PastRun) -> int:
    """Later runs about the same day, as over a weekend, mail nothing for a broken run alone."""
    return min(one.run_id for one in runs if (one.day, one.mails) == (run.day, run.mails))


def _check_stored(db: Connection, day: date) -> None:
    around = forecast_days_around(db, day)
    if day not in around:
        nearest = " or ".join(f"--date {one}" for one in around if one)
        cure = f"Try {nearest}." if nearest else "Leave out --date."
        raise InputError(f"The history has no forecast as of {day}. {cure}")
