"""``[email]`` and ``[alerts]``."""

from typing import Literal

from jobs.config.section import Count, Section


class Email(Section):
    host: str
    port: Count = 587
    security: Literal["starttls", "tls", "none"] = "starttls"
    sender: str
    recipients: tuple[str, ...]


class Alerts(Section):
    when: Literal["always", "attention"] = "attention"
