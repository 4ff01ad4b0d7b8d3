"""A table's rows as HTML. A long list has 400,000 cells, which a template writes too slowly."""

from collections.abc import Container
from html import escape
from urllib.parse import quote

from markupsafe import Markup

from templates.blocks import Cell, Table


def symbol_link(symbol: str) -> str:
    return f"#symbol={quote(symbol, safe='')}"


def table_rows(table: Table, symbols: Container[str]) -> Markup:
    """Only a symbol among ``symbols`` becomes a link."""
    worded = [place in table.words for place in range(len(table.columns))]
    rows = (
        "".join([_cell(cell, words, symbols) for cell, words in zip(row, worded, strict=True)])
        for row in table.rows
    )
    return Markup("\n".join(f"<tr>{row}</tr>" for row in rows))


def _cell(cell: Cell | str, words: bool, symbols: Container[str]) -> str:
    if isinstance(cell, str):
        return f"<td{' class=text' * words}>{escape(cell)}</td>"
    content, attributes = escape(cell.text), ""
    if cell.symbol in symbols:
        content = f'<a href="{symbol_link(cell.symbol)}">{content}</a>'
    if cell.under:
        content += f" <small>{escape(cell.under)}</small>"
    if classes := f"{'text' * words} {cell.tone}".strip():
        attributes += f' class="{classes}"'
    if cell.value is not None:
        attributes += f' data-value="{escape(str(cell.value))}"'
    if cell.shade:
        attributes += f' style="--shade:{cell.shade:.2f}"'
    return f"<td{attributes}>{content}</td>"
