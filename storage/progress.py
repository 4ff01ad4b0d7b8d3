"""How far each model and margin rule has got for each symbol."""

from dataclasses import dataclass
from datetime import date

from monitor.arrays import Dates
from storage.database import Connection
from storage.frames import fetch_columns


@dataclass(frozen=True)
class Span:
    first: date
    last: date
    days: int


Spans = dict[tuple[str, str], Span]
"""By symbol, and model or rule."""


def forecast_spans(
    db: Connection, levels: tuple[float, ...], horizons: tuple[int, ...], until: date
) -> Spans:
    """The days that have every level and horizon. One that was just added leaves no span."""
    rows = db.execute(
        """SELECT symbol, model, max(first), min(last), min(days) FROM (
            SELECT symbol, model, level, horizon,
                min(as_of) AS first, max(as_of) AS last, count(*) AS days
            FROM store.forecast WHERE side = 'long' AND as_of <= ? GROUP BY ALL)
        WHERE level IN ? AND horizon IN ? GROUP BY ALL HAVING count(*) = ?""",
        [until, list(levels), list(horizons), len(levels) * len(horizons)],
    ).fetchall()
    return {(symbol, model): Span(*span) for symbol, model, *span in rows}


def margin_spans(db: Connection, until: date) -> Spans:
    rows = db.execute(
        """SELECT symbol, rule, min(as_of), max(as_of), count(*)
        FROM store.margin WHERE side = 'long' AND as_of <= ? GROUP BY ALL""",
        [until],
    ).fetchall()
    return {(symbol, rule): Span(*span) for symbol, rule, *span in rows}


def days_issued(db: Connection, symbol: str, model_or_rule: str) -> Dates:
    return fetch_columns(
        db,
        """SELECT as_of FROM store.fit WHERE symbol = $1 AND model = $2
        UNION SELECT as_of FROM store.margin WHERE symbol = $1 AND rule = $2""",
        [symbol, model_or_rule],
    )["as_of"]


def first_days(db: Connection) -> dict[str, date]:
    """Each symbol's earliest forecast or margin."""
    return dict(
        db.execute(
            """SELECT symbol, min(as_of) FROM (
                SELECT symbol, as_of FROM store.fit UNION ALL SELECT symbol, as_of FROM store.margin
            ) GROUP BY ALL"""
        ).fetchall()
    )
