"""``[sources]``: how the network sources are reached."""

from pydantic import Field

from jobs.config.section import Number, Section


class Sources(Section):
    timeout_seconds: Number = Field(30, gt=0)
