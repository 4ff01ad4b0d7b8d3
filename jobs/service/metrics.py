"""A text file for the textfile collector of Prometheus's node exporter."""

from datetime import UTC, datetime, time

from jobs.config.root import Config
from jobs.service.health import Health
from storage.atomic import write_whole


def write_metrics(config: Config, health: Health) -> None:
    from prometheus_client import CollectorRegistry, Gauge, generate_latest

    registry = CollectorRegistry()
    for name, meaning, value in _figures(health):
        Gauge(f"varmon_{name}", meaning, registry=registry).set(value)
    target = config.service.metrics_file or config.folders.root / "metrics.prom"
    write_whole(target, generate_latest(registry))


def _figures(health: Health) -> list[tuple[str, str, float]]:
    state, last = health.state, health.state.last
    succeeded = state.succeeded_at.timestamp() if state.succeeded_at else 0
    closed = datetime.combine(state.as_of, time(), UTC).timestamp() if state.as_of else 0
    figures: list[tuple[str, str, float]] = [
        ("healthy", "1 if `varmon status` was content when this was written.", not health.faults),
        ("unsent_messages", "Reports and notices that wait in the outbox.", len(health.unsent)),
        ("last_success_timestamp_seconds", "When a run last completed, gaps or not.", succeeded),
        ("latest_close_timestamp_seconds", "The newest close's date, at 00:00 UTC.", closed),
    ]
    if last is not None:
        seconds = (last.finished_at - last.started_at).total_seconds()
        figures += [
            ("last_run_timestamp_seconds", "When a run last ended.", last.finished_at.timestamp()),
            ("last_run_duration_seconds", "How long it took.", seconds),
            ("last_run_success", "1 if it completed, gaps or not.", last.status != "failed"),
            ("last_run_problems", "How many problems it met.", last.problem_count),
        ]
    return figures
