"""Waiting for another process, without betting on its speed."""

import time


def until(condition, seconds=240):
    limit = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < limit, "it never happened"
        time.sleep(0.02)
    return found
