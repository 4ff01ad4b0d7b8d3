"""Real data from the folder ``shared`` beside the checkout."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED_DATA = ROOT.parent / "shared" / "data"


def shared(name=""):
    """The path of real test data. Without it a test is skipped, or in CI failed."""
    path = SHARED_DATA / name
    if not path.exists():
        reason = f"needs real data at ../shared/data/{name}"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return path
