"""The files that an analysis writes beside its table."""

from collections.abc import Sequence
from pathlib import Path

from monitor.errors import InputError


def check_outputs(outputs: Sequence[Path | None], inputs: Sequence[str | Path | None]) -> None:
    """Refuses, before the work starts, what could not be written or would destroy an input."""
    taken = [Path(name).resolve() for name in inputs if name]
    for path in filter(None, outputs):
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not an ordinary file. Name a file to write.")
        if not path.parent.is_dir():
            raise InputError(f"There is no folder {path.parent} to write {path.name} in.")
        if path.resolve() in taken or (path.exists() and path.resolve().parent in taken):
            raise InputError(f"{path} is read or written already. Name another file to write.")
        taken.append(path.resolve())
