"""``[report]``."""

from pydantic import Field

from jobs.config.section import Count, Section


class Report(Section):
    keep_days: Count = Field(90, ge=1)
