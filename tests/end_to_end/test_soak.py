import subprocess
import sys

from tests.support.shared import ROOT, shared


def test_a_short_soak_loses_nothing():
    shared("stocks")
    command = [sys.executable, "-m", "benchmarks.soak", "--short"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "8 of 8 days" in result.stdout
