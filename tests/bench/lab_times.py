"""How soon the lab's page answers, in Chromium: from the input's event to the frame showing it."""

import sys
import tempfile
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).parents[1]))

from playwright.sync_api import expect

from support.labs import Lab, button, chromium

TRIES = 9
# Long enough for all that the last try set off to have ended.
REST_MS = 700
EXAMPLES = Path(__file__).parents[2] / "examples"
FOLLOWING = """"setup" means 2 INPUT_PULLUP pinMode 9 OUTPUT pinMode .
"loop" means 9 2 digitalRead not digitalWrite .
"""
STOPWATCH = """event => {
    window.timed = new Promise(resolve => addEventListener(event, ({timeStamp}) => {
        const stop = () => resolve(performance.now() - timeStamp);
        const look = () => (%s) ? stop() : requestAnimationFrame(look);
        requestAnimationFrame(look);
    }, {once: true, capture: true}));
}"""


def milliseconds(page, event, act, condition):
    page.wait_for_timeout(REST_MS)
    page.evaluate(STOPWATCH % condition, event)
    act()
    return page.evaluate("Promise.race([timed, new Promise((_, no) => setTimeout(no, 30000))])")


def open_at_end(lab, files):
    page = lab.open(files)
    expect(page.locator("#doing")).to_have_text("Running")
    expect(page.locator(".code-keyword").first).to_be_visible()
    page.locator(".cm-content").focus()
    page.keyboard.press("Control+End")
    return page


def edit_times(lab):
    """The traffic light, with its circuit, prints a number that each keystroke lengthens."""
    text = (EXAMPLES / "traffic_light.earl").read_text()
    text = text.replace('"setup" means', '"setup" means mark %') + '"mark" means 0 .'
    page = open_at_end(lab, {"a.earl": text, "a.txt": (EXAMPLES / "traffic_light.txt").read_text()})
    for key in ("ArrowLeft", "ArrowLeft"):
        page.keyboard.press(key)
    for count in range(1, TRIES + 1):
        printed = f"serial.textContent.startsWith('{'1' * count}\\n')"
        yield milliseconds(page, "keydown", lambda: page.keyboard.press("1"), printed)


def press_times(lab):
    page = open_at_end(lab, {"a.earl": FOLLOWING, "a.txt": "attach button 2\nattach led 9\n"})
    button(page, "Press button").hover()
    for _ in range(TRIES):
        lit = "document.querySelector('wokwi-led').value"
        yield milliseconds(page, "pointerdown", page.mouse.down, lit)
        page.mouse.up()
        expect(page.locator("wokwi-led").first).to_have_js_property("value", False)


def finding_times(lab):
    """Each of 250 verbs calls the one before it. The keystroke misspells the last call."""
    verbs = (
        f'"verb{n}" means ( n -- n )\n    dup {n} > if 1 + else 2 * then\n    verb{n - 1} .\n\n'
        for n in range(1, 250)
    )
    text = f'"verb0" means .\n\n{"".join(verbs)}"loop" means 100 delay\n    0 verb249 drop .'
    page = open_at_end(lab, {"a.earl": text})
    for key in ("ArrowLeft", "ArrowLeft"):
        page.keyboard.press(key)
    for _ in range(TRIES):
        marked = "document.querySelector('.cm-lintRange-error')"
        yield milliseconds(page, "keydown", lambda: page.keyboard.press("x"), marked)
        page.keyboard.press("Backspace")
        expect(page.locator(".cm-lintRange-error")).to_have_count(0)


def rows():
    trials = (
        ("from an edit to the changed program running in the page", edit_times, 300),
        ("from a press in the page to its LED", press_times, 50),
        ("to findings after a keystroke in 1,000 lines", finding_times, 300),
    )
    found = []
    with chromium() as browser:
        for what, times, target in trials:
            with tempfile.TemporaryDirectory() as folder:
                lab = Lab(Path(folder), browser)
                try:
                    found.append((f"Milliseconds {what}", median(times(lab)), "at most", target))
                finally:
                    lab.close()
    return found


if __name__ == "__main__":
    for what, figure, *_ in rows():
        print(f"{figure:6.1f}  {what}")
