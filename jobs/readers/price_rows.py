"""Tells the rows of a price table from the remarks and footers among them, and dates them."""

import re
from datetime import datetime
from pathlib import PurePath

import numpy as np

from jobs.readers.dates import is_written_date, no_date, parse_dates, readings_of
from jobs.readers.numbers import is_number
from jobs.readers.price_headings import DAY_FIRST_HEADINGS
from jobs.readers.price_layouts import Layout, names_close
from jobs.readers.sheet import DateOrder, Row
from jobs.readers.table import CUT_OFF, Table, filled, heading_key, is_remark
from jobs.readers.text import Unrecognised, quoted
from monitor.arrays import Dates, day_of
from monitor.errors import InputError

_ORDER_CURE = (
    "Say which with --date-order day-first or month-first, or with date_order in the configuration."
)
_EVENT = re.compile(r"[\d.:/ ]+(?:dividend|stock splits?)", re.IGNORECASE)
_LIKE_DATA = re.compile(r"^#|^\d+(?:$|[-/,;:\t]|\.\d| \w+ \d| [A-Za-z]{0,3}$)|[,;|\t]\d+\.\d")
_DATES_IN_NAMES = (
    (re.compile(r"(?<!\d)\d{4}-\d\d-\d\d(?!\d)"), "%Y-%m-%d"),
    (re.compile(r"(?<!\d)\d{4}(?:19|20)\d\d(?!\d)"), "%d%m%Y"),
    (re.compile(r"(?<!\d)(?:19|20)\d{6}(?!\d)"), "%Y%m%d"),
    (re.compile(r"(?<!\d)\d{6}(?!\d)"), "%d%m%y"),
)
_WEEKLY_GAP_DAYS = 5
_MONTHLY_GAP_DAYS = 25


def data_rows(layout: Layout) -> Table:
    """The rows that hold a day's prices. A row that half does is an error."""
    table, date_column = layout.table, layout.labels.get("date")
    closes = [figures["close"] for figures in layout.groups.values()]
    if date_column is None:
        kept = np.array([is_number(cell) for cell in table.cells(closes[0])], dtype=bool)
    else:
        kept = readings_of(table.cells(date_column)).any(axis=1)
    dated = np.flatnonzero(kept)
    for index in np.flatnonzero(~kept).tolist():
        inside = bool(len(dated) and dated[0] < index < dated[-1])
        if not _is_note(table, index, closes, inside):
            raise _no_row_of_prices(table, index, date_column)
    if not all(map(table.cells(closes[0]).__getitem__, dated.tolist())):
        kept &= [not _is_event(row) for row in table.rows]
    table = table.take(np.flatnonzero(kept).tolist())
    table.check_widths()
    return table


def _no_row_of_prices(table: Table, index: int, date_column: int | None) -> InputError:
    row, place = table.rows[index], table.place(index)
    if names_close(row):
        return InputError(f"{place} starts a table with other columns. Give it a file of its own.")
    if date_column is not None and len(row) >= len(filled(table.header)):
        return no_date(table.cells(date_column)[index], place)
    return InputError(f"{place}: {quoted(', '.join(filled(row)))} is no row of prices. {CUT_OFF}")


def _is_note(table: Table, index: int, closes: list[int], inside: bool) -> bool:
    """``inside`` says that there are rows of prices both above and below."""
    row = table.rows[index]
    cells = filled(row)
    if is_remark(row) or (not inside and cells[0].endswith(":")):
        return True
    if _LIKE_DATA.search(cells[0][:200]):
        return False
    if len(cells) == 1:
        return " " in cells[0] or not (table.is_open_end(index) and _is_stump(table, index))
    if names_close(row):
        return list(map(heading_key, cells)) == list(map(heading_key, filled(table.header)))
    if any(is_number(table.cells(column)[index]) for column in closes) or _is_stump(table, index):
        return False
    return not inside or not any(map(is_number, cells))


def _is_stump(table: Table, index: int) -> bool:
    """Whether a short row starts as the row above it does."""
    first, above = table.rows[index][0], "".join(table.rows[index - 1][:1])
    alike = above.startswith(first) or (first.isupper() and above.isupper() and " " not in first)
    return bool(index and first and alike)


def _is_event(row: Row) -> bool:
    """Yahoo's web page lists dividends and splits between the prices."""
    cells = filled(row)
    return len(cells) == 2 and bool(_EVENT.fullmatch(cells[1]))


def dates_of(table: Table, column: int | None, order: DateOrder | None) -> Dates:
    """The date inside the file wins; only with none there does its name count."""
    sheet = table.sheet
    if column is None:
        if (day := _date_in_name(sheet.name)) is None:
            raise Unrecognised(
                f"{sheet.title} has no date column, and no date in its name. Add the column, or "
                "keep the name that the exchange gave it, such as EQ060521.CSV for 6 May 2021."
            )
        return np.full(len(table), day)
    cells, place = table.column(column)
    keys = set(map(heading_key, table.header))
    if heading_key(table.header[column]) in DAY_FIRST_HEADINGS or "schemecode" in keys:
        order = "day-first"
    if cells[0] == cells[-1] and is_written_date(cells[0]):
        swapped = parse_dates(cells[:1], place, "month-first")[0]
        order = "month-first" if swapped == _date_in_name(sheet.name) else order
    return parse_dates(cells, place, sheet.date_order or order, _ORDER_CURE)


def _date_in_name(name: str) -> np.datetime64 | None:
    path = PurePath(name)
    for part in (path.name, *([path.parent.name] if path.parent.suffix.lower() == ".zip" else [])):
        for pattern, form in _DATES_IN_NAMES:
            for found in pattern.findall(part):
                try:
                    return day_of(datetime.strptime(found, form).date())  # noqa: DTZ007
                except ValueError:
                    continue
    return None


def refuse_coarse_bars(dates: Dates, title: str) -> None:
    gaps = np.diff(np.sort(dates)).astype(np.int64)
    gaps = np.sort(gaps[gaps > 0])
    if len(gaps) > 1 and (usual := gaps[(len(gaps) - 1) // 2]) >= _WEEKLY_GAP_DAYS:
        period = "weekly" if usual < _MONTHLY_GAP_DAYS else "monthly"
        raise InputError(
            f"{title} holds {period} bars: its dates are typically {usual} days apart. "
            "varmon needs one close for each trading day. Download it with a daily interval."
        )
