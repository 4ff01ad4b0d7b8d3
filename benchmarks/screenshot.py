"""Draws docs/report.png: the top of the demo's report. Run ``python -m benchmarks.screenshot``."""

import io
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from tests.support.browser import chromium, opened

TARGET = Path(__file__).resolve().parents[1] / "docs" / "report.png"
WIDTH, SCALE, COLOURS = 1040, 1.5, 128


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        subprocess.run([sys.executable, "-m", "jobs", "demo", folder], check=True)
        report = Path(folder) / "data" / "reports" / "latest.html"
        with opened(browser, report, WIDTH, device_scale_factor=SCALE) as page:
            bottom = page.locator("summary").first.bounding_box()["y"]
            clip = {"x": 0, "y": 0, "width": WIDTH, "height": bottom}
            picture = Image.open(io.BytesIO(page.screenshot(clip=clip, full_page=True)))
    picture.convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(TARGET, optimize=True)
    print(f"{TARGET}: {TARGET.stat().st_size // 1000} KB")


if __name__ == "__main__":
    main()
