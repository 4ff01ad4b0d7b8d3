"""The service's health as ``varmon status`` shows it: for people, and as one row for programs."""

from datetime import datetime

from jobs.config.root import Config
from jobs.service.health import Health


def status_row(config: Config, health: Health, now: datetime) -> dict[str, object]:
    state, last = health.state, health.state.last
    return {
        "healthy": not health.faults,
        "running": health.running,
        "last_run": last.finished_at.isoformat(timespec="seconds") if last else None,
        "last_status": last.status if last else None,
        "run_id": last.run_id if last else None,
        "as_of": state.as_of,
        "data_age_days": _age_days(config, health, now),
        "problems": last.problem_count if last else 0,
        "unsent": len(health.unsent),
        "faults": " ".join(health.faults),
    }


def status_lines(config: Config, health: Health, now: datetime) -> list[tuple[str, str]]:
    state, last, zone = health.state, health.state.last, config.schedule.zone
    lines = [("Health", "UNHEALTHY" if health.faults else "healthy")]
    lines += [("Fault", fault) for fault in health.faults]
    if health.running:
        since = state.running_since
        lines += [
            ("Running", f"since {since.astimezone(zone):%Y-%m-%d %H:%M %Z}" if since else "yes")
        ]
    if last is None:
        lines.append(("Last run", "none has finished"))
    else:
        outcome = {"gaps": "done with gaps"}.get(last.status, last.status)
        ended = f"{last.finished_at.astimezone(zone):%Y-%m-%d %H:%M %Z}"
        lines.append(("Last run", f"{outcome}, {ended}, id {last.run_id}"))
        lines += [("Problem", problem) for problem in last.problems if last.status == "gaps"]
    lines.append(("Data", _data(config, health, now)))
    lines.append(("Unsent mail", str(len(health.unsent) or "none")))
    lines += [
        ("Waiting", f"{letter.message.subject} (attempts: {letter.attempts})")
        for letter in health.unsent[-5:]
    ]
    return lines


def _data(config: Config, health: Health, now: datetime) -> str:
    age = _age_days(config, health, now)
    if age is None:
        return "no close yet"
    why = "; the run stood for that day, not for today" if health.state.replayed else ""
    return f"newest close {health.state.as_of}, {age} day{'s' * (age != 1)} old{why}"


def _age_days(config: Config, health: Health, now: datetime) -> int | None:
    as_of = health.state.as_of
    return (now.astimezone(config.schedule.zone).date() - as_of).days if as_of else None
