"""Starts the app as a user would, and drives it through Playwright."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
PATIENCE = 90_000


def browser_path():
    """None leaves the choice to Playwright, which may have a browser of its own."""
    names = ["chromium", "chromium-browser", "google-chrome", "chrome", "msedge"]
    usual = [
        "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
        "C:/Program Files/Google/Chrome/Application/chrome.exe",
        "C:/Program Files (x86)/Microsoft/Edge/Application/msedge.exe",
    ]
    found = (shutil.which(name) for name in [*names, *usual])
    return os.environ.get("FOLOMIN_BROWSER") or next(filter(None, found), None)


@contextmanager
def server_process(folder):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "folomin_app", "--no-browser", "--port", str(port)]
    log = Path(folder) / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            stdout=output,
            stderr=output,
        )
    try:
        for _ in range(600):
            assert process.poll() is None, log.read_text()
            try:
                socket.create_connection(("127.0.0.1", port), 1).close()
                break
            except OSError:
                time.sleep(0.1)
        yield process, f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


@contextmanager
def running_server(folder):
    with server_process(folder) as (_, address):
        yield address


class App:
    def __init__(self, page, address):
        self.page, self.address = page, address
        page.set_default_timeout(PATIENCE)

    def open(self, name=""):
        """Visit a page by its address, which starts a new session."""
        self.page.goto(f"{self.address}/{name}")
        self.page.locator("h1").wait_for()
        self.settle()

    def go(self, name):
        self.page.get_by_test_id("stSidebar").get_by_role("link", name=name).click()
        self.arrive(name)

    def arrive(self, name):
        self.page.wait_for_function("name => document.title.startsWith(name)", arg=name)
        self.settle()

    def settle(self):
        """Wait until no script has run for a moment, and check that nothing went wrong."""
        idle = '[data-testid="stApp"][data-test-script-state="notRunning"]'
        for _ in range(2):
            self.page.wait_for_timeout(150)
            self.page.locator(idle).wait_for()
        assert self.page.get_by_test_id("stException").count() == 0
        assert "did not foresee" not in self.text()

    def click(self, name):
        self.page.get_by_test_id("stMain").locator("button:visible", has_text=name).first.click()
        self.settle()

    def choose(self, label, option):
        self.page.get_by_test_id("stSelectbox").filter(has_text=label).locator(
            "input"
        ).first.click()
        self.page.get_by_role("option", name=option).first.click()
        self.settle()

    def enter(self, label, value):
        field = self.page.locator(f'input[aria-label="{label}"]')
        field.fill(str(value))
        field.press("Enter")
        self.settle()

    def upload(self, path, place=0):
        self.page.locator('input[type="file"]').nth(place).set_input_files(str(path))
        self.page.wait_for_timeout(500)
        self.settle()

    def run(self, factors=None):
        """From any page with data loaded to the heatmap."""
        self.go("Model")
        if factors is not None:
            self.enter("Number of factors", factors)
        self.page.get_by_role("button", name="Run the analysis").click()
        self.arrive("Loadings")

    def figure(self, name):
        """The traces of the figure that is saved under `name`, once it is drawn."""
        plot = self.page.locator(f'[class*="st-key-figure_{name}_"] .js-plotly-plot')
        plot.locator(".main-svg").first.wait_for()
        return plot.evaluate(
            "plot => plot.data.map(t => ({type: t.type, text: t.text, hover: t.hovertext}))"
        )

    def download(self, key):
        with self.page.expect_download() as pending:
            self.page.locator(f".st-key-{key} button:visible").first.click()
        return Path(pending.value.path())

    def text(self):
        return self.page.get_by_test_id("stMain").inner_text()
