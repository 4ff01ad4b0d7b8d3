"""``[events]``: the user's corporate actions and rulings, one line each."""

import json
from collections.abc import Mapping
from datetime import date

from jobs.readers.event_words import parse_action
from monitor.errors import InputError
from monitor.market.events import Action


def parse_events(events: Mapping[str, str]) -> dict[str, tuple[Action, ...]]:
    """Each symbol's actions. A day with two of them joins them with ``and``."""
    actions: dict[str, tuple[Action, ...]] = {}
    for key, text in events.items():
        symbol, _, when = key.strip().rpartition(" ")
        try:
            day = date.fromisoformat(when)
        except ValueError:
            example = event_line("INFY.NS", date(2018, 9, 4), "bonus 1:1")
            raise InputError(f'"{key}" is not a symbol and a date. Write {example}.') from None
        parsed = tuple(parse_action(day, part) for part in text.split(" and "))
        actions[symbol.strip()] = actions.get(symbol.strip(), ()) + parsed
    return actions


def event_line(symbol: str, day: date, text: str) -> str:
    """The line to put under ``[events]``."""
    return f'{json.dumps(f"{symbol} {day}", ensure_ascii=False)} = "{text}"'
