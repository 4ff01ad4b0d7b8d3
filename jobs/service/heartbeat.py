"""Pings in the convention of healthchecks.io, so that silence raises an alarm elsewhere."""

import logging
from functools import partial
from typing import Literal
from urllib.parse import urlsplit

from jobs.config.secrets import HEARTBEAT_URL, is_set, redacted, secret
from jobs.service.failures import Failure
from jobs.service.isolation import isolated
from jobs.service.stopping import Stop
from monitor.errors import VarmonError

Beat = Literal["start", "success", "fail", "log"]
"""``log`` is recorded without changing the state of the check."""

TIMEOUT_SECONDS = 5
ATTEMPTS = 3

log = logging.getLogger(__name__)


def beat(kind: Beat, run_id: str, text: str, stop: Stop) -> None:
    """Does nothing without a URL, and never holds up or fails a run."""
    if is_set(HEARTBEAT_URL):
        outcome = isolated(partial(ping, kind, run_id, text), TIMEOUT_SECONDS * 4, stop)
        if isinstance(outcome, Failure):
            log.warning("No heartbeat was sent. %s", outcome.detail)


def ping(kind: Beat, run_id: str, text: str) -> None:
    """``run_id`` is a UUID, by which the receiver pairs a start with its end."""
    import requests
    from requests.adapters import HTTPAdapter, Retry

    retry = Retry(ATTEMPTS - 1, allowed_methods=None, status_forcelist=(500, 502, 503, 504))
    try:
        url = urlsplit((secret(HEARTBEAT_URL) or "").strip())
        if url.scheme not in ("http", "https"):
            raise ValueError
        path = url.path.rstrip("/") + ("" if kind == "success" else f"/{kind}")
        with requests.Session() as session:
            session.mount(f"{url.scheme}://", HTTPAdapter(max_retries=retry))
            reply = session.post(
                url._replace(path=path).geturl(),
                params={"rid": run_id},
                data=redacted(text).encode(errors="replace")[:10_000],
                timeout=TIMEOUT_SECONDS,
            )
    except VarmonError:
        raise
    except ValueError:
        raise VarmonError(f"{HEARTBEAT_URL} does not hold an http or https address.") from None
    except OSError as error:  # its text quotes parts of the URL
        kind_of_error = type(error).__name__
        raise VarmonError(f"{HEARTBEAT_URL} cannot be reached ({kind_of_error}).") from None
    if not reply.ok:
        raise VarmonError(f"{HEARTBEAT_URL} answered with status {reply.status_code}.")
