"""A working folder of seeded price files, driven through the real command line."""

from datetime import date

import duckdb
import numpy as np

import jobs.daily.run  # noqa: F401  Each run is forked, and would import it all again.
from jobs.calendars import market_named
from storage.portfolios import load_portfolio_day
from tests.monitor.portfolio.books import factor_returns
from tests.support.commands import varmon

DAYS = market_named("XBOM").sessions(date(2021, 1, 1), date(2023, 6, 30)).tolist()
_CLOSES = 100 * np.exp(np.cumsum(factor_returns(len(DAYS), 4, seed=5), axis=0))
CLOSES = dict(zip("ABCD", _CLOSES.T, strict=True))
QUICK = 'models = ["ewma-normal"]\nlevels = [0.99]\nbackfill_days = 3\n'


class Desk:
    def __init__(self, folder, settings=QUICK, portfolios="", symbols="AB"):
        self.folder, self.settings, self.symbols = folder, settings, symbols
        folder.mkdir(exist_ok=True)
        for symbol in set(symbols) & set(CLOSES):
            self.prices(symbol, CLOSES[symbol])
        self.configure(portfolios)

    def configure(self, portfolios):
        listed = (
            f'[[instruments]]\nsymbol = "{one}"\nfile = "{one}.csv"\n' for one in self.symbols
        )
        self.write("varmon.toml", f"{self.settings}\n{''.join(listed)}\n{portfolios}")

    def write(self, name, text):
        (self.folder / name).write_text(text)

    def prices(self, symbol, closes, without=(), ranges=False):
        """``without`` are places in ``DAYS``."""
        missing = {DAYS[place] for place in without}
        lines = ["date,close" + (",open,high,low" if ranges else "")]
        for day, close, before in zip(DAYS, closes, [closes[0], *closes], strict=False):
            extra = (
                (before, max(before, close) * 1.004, min(before, close) * 0.995) if ranges else ()
            )
            if day not in missing:
                lines.append(",".join(map(str, (day, close, *extra))))
        self.write(f"{symbol}.csv", "\n".join(lines))

    def varmon(self, *arguments):
        return varmon(*arguments, cwd=self.folder)

    def run(self, place, status=0):
        result = self.varmon("run", "--as-of", DAYS[place], "--no-email")
        assert result.status == status, result.err
        return result

    def query(self, sql, *parameters):
        with duckdb.connect(self.folder / "data/history.duckdb", read_only=True) as db:
            return db.execute(sql, parameters).fetchall()

    def day(self, name, place):
        with duckdb.connect(self.folder / "data/history.duckdb", read_only=True) as db:
            return load_portfolio_day(db, name, DAYS[place])


def book(name, holdings, more=""):
    value = "value = 1_000_000" if holdings.startswith("weights") else ""
    return f'[[portfolios]]\nname = "{name}"\n{value}\n{holdings}\n{more}\n'
