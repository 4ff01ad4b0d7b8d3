"""Lists with a name and a figure on each row, as holdings, weights and scores are."""

import math
import re
from collections.abc import Sequence

from jobs.readers.numbers import is_missing, is_number
from jobs.readers.sheet import Sheet
from jobs.readers.symbols import ISIN
from jobs.readers.table import Table, filled

_TOTAL = re.compile(r"(?:(?:grand|sub|portfolio)[ -]?)?(?:totals?|sum)(?: ?:| \w+)?", re.IGNORECASE)


def bare_list(sheet: Sheet, headings: Sequence[str]) -> Table | None:
    """A sheet with no header, and a name and a number on every line."""
    positions = [at for at, row in enumerate(sheet.rows) if filled(row)]
    rows = [sheet.rows[at] for at in positions]
    if rows and all(len(filled(row)) == len(filled(row[:2])) == 2 for row in rows):
        return Table(sheet, list(headings), positions) if is_number(rows[0][1]) else None
    return None


def entries(table: Table, names: Sequence[int], figure: int) -> Table:
    """The rows less comments, section titles, totals and footers."""
    kept = [index for index in range(len(table)) if not _is_note(table, index, names, figure)]
    table = table.take(kept)
    table = table.take([at for at in range(len(table)) if not _is_total(table, at, figure)])
    table.check_widths()
    return table


def _is_note(table: Table, index: int, names: Sequence[int], figure: int) -> bool:
    """A row with no figure is still an entry if it names one, so that the gap gets reported."""
    cells, value = filled(table.rows[index]), table.cells(figure)[index]
    if cells[0].startswith(("# ", "##")) or not any(map(str.isalnum, "".join(cells))):
        return True
    if is_number(value):
        return cells[0].endswith(":")
    if any(map(ISIN.fullmatch, cells)):
        return False
    named = [name for column in names if (name := table.cells(column)[index].strip())]
    if not named or cells[0].endswith(":"):
        return True
    prose = " " in named[0] and not any(map(is_number, cells))
    return prose and (is_missing(value) or " " in value.strip())


def _is_total(table: Table, index: int, figure: int) -> bool:
    """TOTAL is also a company on NSE: in capitals it is a total only if the figures add up."""
    cells = filled(table.rows[index])
    label = next((cell for cell in cells if not is_number(cell)), None)
    if label and (not _TOTAL.fullmatch(label) or any(map(ISIN.fullmatch, cells))):
        return False
    if label and not label.isupper():
        return True
    if not label and index < len(table) - 1:
        return False
    *above, own = table.take(range(index + 1)).numbers(figure).tolist()
    return math.isnan(own) or (len(above) > 1 and math.isclose(own, sum(above), rel_tol=1e-3))
