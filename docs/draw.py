"""Redraws the manual's pictures: `python docs/draw.py`, or `python docs/draw.py mis README`.

It runs each page that draws a picture, with its sweeps at full size, and copies the pictures to
docs/images. The screenshot of the replay needs Playwright and Chromium.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from manual import IMAGES, PAGES, SCREENSHOTS, drawn, run_page


def photograph(report, view, picture):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 800}, offline=True)
        page.goto(f"{report.as_uri()}#{view}")
        page.locator("section:has(#replay)").screenshot(path=picture)


def redraw(page):
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        run_page(page, folder, printed=None)
        for name in sorted(drawn(page)):
            if name in SCREENSHOTS:
                report, view = SCREENSHOTS[name]
                photograph(folder / report, view, IMAGES / name)
            else:
                shutil.copyfile(folder / name, IMAGES / name)
            print(f"{page.name} drew {name}, {(IMAGES / name).stat().st_size // 1000} kB")


def main():
    pages = {page.stem: page for page in PAGES}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", help="by default, all that draw a picture")
    names = [Path(name).stem for name in parser.parse_args().pages]
    for name in names:
        if name not in pages or not drawn(pages[name]):
            parser.error(f"{name} is no page that shows images/NAME and has a block writing NAME")
    for page in [pages[name] for name in names] or filter(drawn, PAGES):
        redraw(page)


if __name__ == "__main__":
    main()
