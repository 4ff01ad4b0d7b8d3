"""Tells the rows of a price table from the titles, remarks and footers among them, and dates them."""

import re
from collections.abc import Callable
from datetime import datetime
from pathlib import PurePath

import numpy as np

from jobs.readers.dates import is_written_date, parse_dates, readings_of
from jobs.readers.numbers import is_number
from jobs.readers.price_headings import DAY_FIRST_HEADINGS
from jobs.readers.price_layouts import Layout
from jobs.readers.sheet import DateOrder, Row
from jobs.readers.table import CUT_OFF, Table, filled, heading_key, is_remark
from jobs.readers.text import Unrecognised, quoted
from monitor.arrays import Dates, day_of
from monitor.errors import InputError

_ORDER_CURE = (
    "Say which with --date-order day-first or month-first, or with date_order in the configuration."
)
_EVENT = re.compile(r"[\d.:/ ]+(?:dividend|stock splits?)", re.IGNORECASE)
_LIKE_DATA = re.compile(r"\d+(?:$|[-/,;:\t]|\.\d| \w+ \d| [A-Za-z]{0,3}$)")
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
    table = layout.table
    closes = [figures["close"] for figures in layout.groups.values()]
    if "date" in layout.labels:
        kept = readings_of(table.cells(layout.labels["date"])).any(axis=1)
    else:
        kept = np.array([is_number(cell) for cell in table.cells(closes[0])], dtype=bool)
    dated = np.flatnonzero(kept)
    for index in np.flatnonzero(~kept).tolist():
        outside = not len(dated) or not dated[0] < index < dated[-1]
        if not _is_note(table, index, closes, outside):
            if "date" in layout.labels and len(table.rows[index]) >= len(filled(table.header)):
                parse_dates([table.cells(layout.labels["date"])[index]], _at(table, index), None)
            if len(filled(table.rows[index])) < len(filled(table.header)) / 2 or len(dated):
                shown = quoted(", ".join(filled(table.rows[index])))
                raise InputError(f"{table.place(index)}: {shown} is no row of prices. {CUT_OFF}")
    if not all(table.cells(closes[0])):
        kept &= [not _is_event(row) for row in table.rows]
    table = table.take(np.flatnonzero(kept).tolist())
    table.check_widths()
    return table


def _at(table: Table, index: int) -> Callable[[int], str]:
    return lambda _: table.place(index)


def _is_note(table: Table, index: int, closes: list[int], outside: bool) -> bool:
    """``outside`` says that it lies above the first row of prices or below the last."""
    row = table.rows[index]
    cells = filled(row)
    if is_remark(row) and not (cells and cells[0].startswith("##")) or row == table.header:
        return not cells or not cells[0].upper().startswith(("#N/A", "#VALUE", "#REF", "#NAME"))
    if any(is_number(table.cells(column)[index]) for column in closes) and len(cells) > 1:
        return outside and len(cells) == 2 and cells[0].endswith(":")
    if _LIKE_DATA.match(cells[0]) or cells[0].startswith("##"):
        return False
    if table.is_open_end(index) and index and cells[0][:1].isalnum() and " " not in cells[0]:
        return not _is_stump(table, index)
    return outside or len(cells) == 1 or not any(map(is_number, cells))


def _is_stump(table: Table, index: int) -> bool:
    """Whether a last line with no line end starts as the rows above it do."""
    first, above = table.rows[index][0], "".join(table.rows[index - 1][:1])
    return above.startswith(first) or (first.isupper() and above.isupper())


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
