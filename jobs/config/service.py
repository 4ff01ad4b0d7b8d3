"""``[schedule]`` and ``[service]``."""

from datetime import date, time
from zoneinfo import ZoneInfo

from pydantic import Field

from jobs.config.section import Count, Number, Section


class Schedule(Section):
    timezone: str = "Asia/Kolkata"
    close: time = time(19, 0)
    morning: time = time(7, 30)
    closures: tuple[date, ...] = ()
    """Holidays of the home market that its calendar does not know."""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)


class Service(Section):
    deadline_minutes: Number = Field(120, gt=0)
    backups: Count = Field(7, ge=0)
    """How many daily backups to keep."""
