"""Draws replay.png: `python docs/images/replay.py`. It needs Playwright and Chromium."""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

import lovasz

HERE = Path(__file__).resolve().parent

recorder = lovasz.Recorder()
luby, grid = HERE.parents[1] / "examples" / "luby.py", lovasz.generators.grid(4, 5)
report = lovasz.report(lovasz.run(luby, grid, seed=1, observer=recorder), recorder=recorder)
with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1100, "height": 800}, offline=True)
    page.goto("about:blank#round=1&node=11&label=lot")
    page.set_content(report.html)
    page.locator("section:has(#replay)").screenshot(path=HERE / "replay.png")
