"""The report step: the full page on disk, and the message for the channels."""

import os
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from jobs.channels.delivery import waiting
from jobs.channels.message import Message
from jobs.config.root import Config
from jobs.report import words
from jobs.report.archive import keep_day, past_days, prune_full_pages
from jobs.report.edition import find_edition
from jobs.report.facts import Facts, gather
from jobs.report.front_page import front_page
from jobs.report.key import message_key
from jobs.report.mail import compose
from jobs.report.page import write_page
from jobs.report.sections.history import limits_chart
from jobs.workers import Spread
from storage.database import Connection
from storage.reading.histories import load_histories
from templates.charts import Chart


@dataclass(frozen=True)
class Written:
    message: Message
    path: Path


def write_report(
    db: Connection, config: Config, day: date | None = None, spread: Spread = map
) -> Written:
    """The newest run's report, or that of a stored ``day``, which leaves the newest alone."""
    edition = find_edition(db, config, day)
    facts = gather(db, config, edition)
    if edition.latest:
        key = message_key(facts)
        facts = replace(facts, unsent=sum(one.message.key != key for one in waiting(config)))
    _give_matplotlib_a_cache(config)
    front, chart = front_page(facts), _main_chart(db, facts)
    message = compose(facts, front, chart, config.report.url)
    reports = config.folders.reports
    path = reports / ("latest.html" if edition.latest else f"{edition.day}.html")
    write_page(db, facts, front, chart, past_days(reports, edition.day), path, spread)
    if edition.latest:
        keep_day(reports, edition.day, message, config.report.keep_days)
    prune_full_pages(reports)
    return Written(message, path)


def _main_chart(db: Connection, facts: Facts) -> Chart | None:
    """Of the first portfolio, or else the first instrument, that has a scored forecast."""
    for one in facts.standings.values():
        if any(light.observations for light in one.lights.values()):
            [history] = load_histories(db, facts.scope, [one.symbol])
            if len(history.dates):
                chart = limits_chart(facts.scope, one, history)
                return replace(chart, title=f"{words.title(one)}: d{chart.title[1:]}")
    return None


def _give_matplotlib_a_cache(config: Config) -> None:
    """With a read-only home it would leave a new temporary folder behind at every run."""
    if not os.access(Path("~").expanduser(), os.W_OK):
        os.environ.setdefault("MPLCONFIGDIR", str(config.folders.cache / "matplotlib"))
