"""Every example in the lab, light and dark, at two widths, to be looked at.

PYTHONPATH=tests .venv/bin/python -m lab.screenshots FOLDER [EXAMPLE...]
"""

import re
import sys
import tempfile
from itertools import product
from pathlib import Path

from playwright.sync_api import expect

from earl.lab.examples import examples
from support.labs import Lab, chromium

SIZES = ({"width": 1280, "height": 720}, {"width": 1920, "height": 1080})
SETTLING_MS = 200


def take(page, name, folder):
    page.locator(f'.examples [value="{name}"]').dispatch_event("click")
    expect(page.locator("#toolbar .program")).to_have_text(Path(name).name)
    expect(page.locator(".cm-content [class*=code-]").first).to_be_attached()
    page.wait_for_timeout(SETTLING_MS)
    # After a second of its own time, a program has shown something.
    expect(page.get_by_role("timer")).not_to_have_text(re.compile(r"^00:00"))
    print(f"{name}: {page.locator('#doing').text_content()}")
    for size, theme in product(SIZES, ("light", "dark")):
        page.set_viewport_size(size)
        page.emulate_media(color_scheme=theme)
        page.wait_for_timeout(SETTLING_MS)
        page.screenshot(path=folder / f"{name.replace('/', '-')}-{size['width']}-{theme}.png")


def main(folder, *names):
    with tempfile.TemporaryDirectory() as temporary, chromium() as browser:
        lab = Lab(Path(temporary, "project"), browser)
        lab.folder.mkdir()
        try:
            page = lab.open()
            for name in names or [example.name for example in examples()]:
                take(page, name, Path(folder))
        finally:
            lab.close()
    return "\n".join(lab.mishaps) or 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
