"""`earl lab` as a user starts it, and a real browser to look at it with."""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

# Far more than anything needs, but for a firmware's first build on a busy machine.
PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "these tests need Chromium; `make setup` installs it"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield browser
        browser.close()


class Lab:
    def __init__(self, folder, browser=None, command=(sys.executable, "-m", "earl"), env=None):
        self.folder, self._browser, self._command, self._env = folder, browser, command, env
        self.server = self.address = self.context = None
        self._has_program = False
        # Uncaught errors in the page, and whatever it asked of another server.
        self.mishaps = []

    def write(self, files):
        for name, content in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            data = content if isinstance(content, bytes) else content.encode()
            (self.folder / name).write_bytes(data)

    def start(self, *arguments):
        self._has_program = bool(arguments)
        self.server = subprocess.Popen(
            [*self._command, "lab", "--no-browser", *arguments],
            cwd=self.folder,
            env=self._env,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.address = re.search(r"http://\S+", self.server.stdout.readline())[0]

    def open(self, files=None, width=1280, height=720, theme="light"):
        """Write these files, start the lab on the first of them, and give its page."""
        self.write(files or {})
        if not self.server:
            self.start(*list(files or {})[:1])
        self.context = self.context or self._browser.new_context()
        page = self.context.new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.set_viewport_size({"width": width, "height": height})
        page.emulate_media(color_scheme=theme)
        page.on("pageerror", lambda error: self.mishaps.append(error.stack))
        page.on("request", self._note_request)
        page.goto(self.address)
        if self._has_program:
            # Until then the editor is there, but takes no keys.
            expect(page.locator(".cm-content")).to_be_visible()
        return page

    def stop(self):
        if self.server:
            self.server.terminate()
            self.server.communicate(timeout=30)
            self.server = None

    def close(self):
        if self.context:
            self.context.close()
        self.stop()

    def _note_request(self, request):
        if not request.url.startswith(("http://127.0.0.1:", "data:", "blob:")):
            self.mishaps.append(request.url)


def type_over(page, text):
    """Replace all that is in the editor, as one edit."""
    page.locator(".cm-content").focus()
    page.keyboard.press("Control+A")
    page.keyboard.insert_text(text)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def gutter(page, line):
    return page.locator(".cm-lineNumbers .cm-gutterElement:visible").get_by_text(
        str(line), exact=True
    )


def pane(page, title):
    page.locator("#console").get_by_role("tab", name=title).click()
    return page.get_by_role("tabpanel", name=title)
