"""``[[instruments]]`` and ``[overnight]``: what to watch, and where its prices are."""

from typing import Annotated, Literal, Self

from pydantic import StringConstraints, model_validator

from jobs.config.section import Fraction, Location, Section
from monitor.settings import LiquidityGroup

SourceName = Literal["yahoo", "nse", "amfi", "file"]
Symbol = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]


class Instrument(Section):
    symbol: Symbol
    name: str | None = None
    source: SourceName | None = None
    file: Location | None = None
    code: Symbol | None = None
    """What the source or file calls it, when that is not ``symbol``."""
    aliases: tuple[Symbol, ...] = ()
    date_order: Literal["day-first", "month-first"] | None = None
    calendar: str | None = None
    currency: str | None = None
    sector: str | None = None
    isin: str | None = None
    liquidity_group: LiquidityGroup | None = None
    ad_hoc_margin: Fraction = 0.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.source == "file" and self.file is None:
            raise ValueError('With source = "file", add file = "prices.csv".')
        if self.file is not None and self.source not in (None, "file"):
            raise ValueError(f'Both a file and source = "{self.source}" are given. Remove one.')
        return self

    @property
    def origin(self) -> SourceName:
        return self.source or ("yahoo" if self.file is None else "file")


class ForeignMarket(Instrument):
    """The market whose close the ``overnight`` model waits for."""

    symbol: Symbol = "^GSPC"
