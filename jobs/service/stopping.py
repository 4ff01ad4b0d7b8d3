"""SIGTERM and Ctrl-C, as a request that is looked at between steps."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

SIGNALS = (signal.SIGTERM, signal.SIGINT)


@dataclass
class Stop:
    """True once a stop has been asked for."""

    signal_number: int = 0

    def __bool__(self) -> bool:
        return self.signal_number != 0


@contextmanager
def stop_requests() -> Iterator[Stop]:
    stop = Stop()

    def request(number: int, _frame: object) -> None:
        stop.signal_number = number

    before = {number: signal.signal(number, request) for number in SIGNALS}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
