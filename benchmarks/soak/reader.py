"""Someone who opens ``history.duckdb`` every time that it changes in any way."""

import threading
from pathlib import Path
from typing import Self

import duckdb

from storage.database import read_every_block


class Reader(threading.Thread):
    def __init__(self, history: Path) -> None:
        super().__init__(daemon=True)
        self.history, self.readings = history, 0
        self.complaints: list[str] = []
        self._stopping = threading.Event()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self.join()

    def run(self) -> None:
        seen = None
        while not self._stopping.wait(0.01):
            try:
                facts = self.history.stat()
                if seen != (version := (facts.st_ino, facts.st_size, facts.st_mtime_ns)):
                    seen = version
                    self._read()
            except (OSError, duckdb.Error) as error:
                self.complaints += [str(error)] if seen else []

    def _read(self) -> None:
        with duckdb.connect(self.history, read_only=True, config={"threads": 1}) as db:
            read_every_block(db)
            if not db.execute("FROM forecasts LIMIT 1").fetchall():
                self.complaints.append("There were no forecasts.")
        self.readings += 1
