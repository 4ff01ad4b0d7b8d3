"""What vendors call each column of a price file. A new vendor is usually a new word here."""

from jobs.readers.symbols import ISIN_HEADINGS, SERIES_HEADINGS, SYMBOL_HEADINGS
from jobs.readers.table import Vocabulary


def _price(word: str, *others: str) -> tuple[str, ...]:
    forms = ("{}", "{}price", "{}indexvalue", "{}value", "{}index", "eod{}indexval", "px{}")
    return (*(form.format(word) for form in forms), *others)


FIGURES: Vocabulary = {
    "close": (
        *_price("close", "clspric", "chclosingprice", "closelast", "underlyingcloseprice"),
        *_price("closing", "closecloseprice", "closeclosepriceadjustedforsplits"),
        "netassetvalue", "nav", "navrs", "navvalue", "schluss", "schlusskurs", "zamkniecie",
        "totalreturnsindex", "price", "pxlast", "last", "lastprice", "lasttradedprice", "ltp",
        "zuletzt", "kurs", "indexvalue",
    ),
    "adj_close": (
        "adjclose", "adjustedclose", "adjcloseprice", "adjustedcloseprice", "closeadj", "adjusted",
        "adjustedclosingprice",
        "adjcloseadjustedclosepriceadjustedforsplitsanddividendandorcapitalgaindistributions",
    ),
    "open": _price("open", "opnpric", "chopeningprice", "openingprice", "eroffnung", "otwarcie"),
    "high": _price("high", "hghpric", "chtradehighprice", "dayhigh", "hoch", "najwyzszy"),
    "low": _price("low", "lwpric", "chtradelowprice", "daylow", "tief", "najnizszy"),
    "volume": (
        "volume", "vol", "ttltradgvol", "tottrdqty", "ttltrdqnty", "totaltradedquantity",
        "sharestraded", "noofshares", "noofshrs", "chtottradedqty", "tradedquantity", "pxvolume",
        "volumen", "wolumen",
    ),
}  # fmt: skip

LABELS: Vocabulary = {
    "date": (
        "date", "traddt", "tradedate", "tradingdate", "date1", "indexdate", "navdate", "pricedate",
        "historicaldate", "chtimestamp", "eodtimestamp", "mtimestamp", "timestamp", "datetime",
        "dtyyyymmdd", "observationdate", "asofdate", "dates", "datum", "data", "time", "day",
    ),
    "symbol": (
        *SYMBOL_HEADINGS, "schemecode", "sccode", "scripcode", "securitycode", "indexname",
        "eodindexname", "instrument", "stock", "scrip", "security", "code", "fund", "asset",
        "schemename", "name", "company", "companyname", *ISIN_HEADINGS,
    ),
    "series": SERIES_HEADINGS,
    "exchange": ("src",),
}  # fmt: skip

NAMELESS_CLOSES = ("value", "level", "rate", "index", "0")
"""A lone column with such a heading is the close, and the heading no symbol."""

NOT_PRICES = (
    "return", "change", "chg", "weight", "quantity", "qty", "amount", "dividend", "turnover",
    "prev", "previous", "yield", "pnl", "action", "purpose", "split", "trade", "face", "ratio",
)  # fmt: skip
"""A table with no close and a heading that holds one of these words is no wide table of prices."""

OFFICIAL_HEADINGS = ("indexdate", "date1", "schemecode")
"""These mark a file of NSE or AMFI, who put the day first and write a decimal point."""

PERIODS: Vocabulary = {"weekly": ("week",), "monthly": ("month",), "yearly": ("year",)}
"""Headings that stand in place of the date."""
