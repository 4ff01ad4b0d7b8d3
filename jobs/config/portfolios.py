"""``[[portfolios]]`` and ``[[scenarios]]``."""

from jobs.config.section import Location, Number, Section


class Portfolio(Section):
    name: str
    value: Number | None = None
    weights: dict[str, Number] | None = None
    quantities: dict[str, Number] | None = None
    file: Location | None = None


class Scenario(Section):
    name: str
    shocks: dict[str, Number]
