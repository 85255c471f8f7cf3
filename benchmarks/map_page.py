"""How quickly a map's page opens and answers, in Chromium without a graphics card.

Usage: python benchmarks/map_page.py [MAP.html]. Without a page, it first maps 100,000 publications
like the bundled ones. It needs the extra `dev`, and `chromium` on the PATH.
"""

import os
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from corpora import fill_library
from playwright.sync_api import sync_playwright
from timing import MESHREL, describe_machine, run

from meshrel_cli.sources.bundled import bundled_records

COUNT, ROUNDS = 100_000, 5
PAINTED = "() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def made(folder):
    os.environ["MESHREL_HOME"] = str(folder)
    fill_library(bundled_records(), 0, COUNT)
    (folder / "ids.txt").write_text("\n".join(map(str, range(1, COUNT + 1))))
    run(*MESHREL, "map", folder / "ids.txt", "--out", folder)
    return folder / "map.html"


def steps(page, path):
    """Do one thing after another, and yield the name of each when it is done."""
    page.goto(path.resolve().as_uri())
    yield "Opening"
    page.locator("#topics button").first.press("Enter")
    yield "Opening the largest topic"
    page.locator("#topic .papers button").first.press("Enter")
    yield "Opening a paper"
    page.keyboard.press("Escape")
    yield "Going back to the whole map"
    for name, word in ("The first search", "heart"), ("A search with most as hits", "e"):
        page.get_by_label("Search").fill(word)
        page.keyboard.press("Enter")
        yield name
    page.keyboard.press("Escape")
    page.mouse.move(300, 300)
    yield None
    page.mouse.down()
    for step in range(60):
        page.mouse.move(300 + 4 * step, 300)  # which waits for the next frame
    yield "Dragging for 60 frames"


def main(path):
    seconds = {}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )
        for _ in range(ROUNDS):
            page, started = browser.new_page(), time.perf_counter()
            for name in steps(page, path):
                page.evaluate(PAINTED)
                seconds.setdefault(name, []).append(time.perf_counter() - started)
                started = time.perf_counter()
            count = page.evaluate("everyone.length")
            page.close()
    print(f"{count:,} publications, {path.stat().st_size / 1e6:.1f} MB")
    for name, times in seconds.items():
        if name:
            print(f"{name}: {statistics.median(times):.3f} s, at most {max(times):.3f} s")


if __name__ == "__main__":
    describe_machine()
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]) if sys.argv[1:] else made(Path(folder)))
