"""What every step of a run needs to know about it."""

from dataclasses import dataclass
from datetime import date, timedelta

from jobs.calendars import Market
from jobs.clock import Deadline, Moment
from jobs.config.root import Config
from jobs.workers import Spread


@dataclass(frozen=True)
class Run:
    id: int
    config: Config
    moment: Moment
    deadline: Deadline
    spread: Spread = map

    @property
    def today(self) -> date:
        """The last day that can have a close."""
        return self.moment.as_of or self.moment.now.astimezone(self.config.schedule.zone).date()

    @property
    def until(self) -> date:
        """Stored days after this one do not exist for the run."""
        return self.moment.as_of or self.today + timedelta(days=1)

    def expected(self, market: Market) -> date:
        """The newest close that the market's calendar calls for."""
        return min(market.last_finished(self.moment.now), market.session_until(self.until))

    def is_live(self, market: Market, last_close: date) -> bool:
        """Whether the close after ``last_close`` is still to come."""
        return last_close >= self.expected(market)
