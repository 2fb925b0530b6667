"""The circuit's panel, in the browser."""

import re
import time
from itertools import combinations

from playwright.sync_api import expect

from earl.rig.catalogue import PALETTE
from earl.rig.rewriting import rewritten
from earl.source.position import Source
from earl_sim.spec.boards import MEGA
from support.in_process import earl
from support.labs import PATIENCE_MS, button

LAMP = """"setup" means 2 INPUT_PULLUP pinMode 9 OUTPUT pinMode .
"loop" means 9 2 digitalRead not digitalWrite 2 delay ."""
SCRIPT = "# My lamp.\nattach button 2  # the blue one\n\n1h button press\n"
# Each point along a wire that lies on a part which the wire does not start from.
WIRES_ON_PARTS = """() => [...document.querySelectorAll(".wire")].flatMap((wire) => {
    const [path, owner] = [wire.querySelector("path"), wire.textContent.split(" ")[0]];
    const boxes = [...document.querySelectorAll(".part")].filter((part) => part.ariaLabel != owner)
        .map((part) => [part.ariaLabel, part.querySelector(".picture").getBoundingClientRect()]);
    const found = [];
    for (let along = 0; along < path.getTotalLength(); along += 12) {
        const { x, y } = path.getPointAtLength(along).matrixTransform(path.getScreenCTM());
        for (const [name, box] of boxes)
            if (box.left < x && x < box.right && box.top < y && y < box.bottom)
                found.push([owner, name]);
    }
    return found;
})"""


def part(page, name):
    return page.locator("#circuit").get_by_role("group", name=name, exact=True)


def pin(page, name):
    return page.locator(f'#circuit [data-pin="{name}"]').first


def wires(page):
    return page.locator("#circuit .wire title")


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=2)
    page.mouse.up()


def wire(page, start, end):
    drag(page, middle(pin(page, start)), middle(pin(page, end)))


def saved(lab, pattern):
    """The script, once it has this in it."""
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not re.search(pattern, text := (lab.folder / "main.txt").read_text()):
        assert time.monotonic() < deadline, text
        time.sleep(0.02)
    return text


def test_a_part_is_added_wired_pressed_moved_renamed_and_removed(lab):
    page = lab.open({"main.earl": LAMP, "main.txt": SCRIPT})
    panel, led = page.locator("#circuit"), page.locator("#circuit .part wokwi-led")
    expect(wires(page)).to_have_text(["button to pin 2"])
    button(page, "Add part").click()
    button(panel, "LED").click()
    expect(wires(page)).to_have_text(["button to pin 2", "led to pin 3"])
    wire(page, "led pin", "9")
    expect(wires(page)).to_have_text(["button to pin 2", "led to pin 9"])
    assert saved(lab, "led 9") == SCRIPT.replace("one\n", "one\nattach led 9\n")

    expect(page.locator("#doing")).to_contain_text("Running")
    button(page, "Press button").hover()
    page.mouse.down()
    expect(led).to_have_js_property("value", True)
    page.mouse.up()
    expect(led).to_have_js_property("value", False)

    for target, refusal in (("1", "pin 1 is the serial line"), ("5V", "is wired for you")):
        wire(page, "led pin", target)
        expect(panel.get_by_role("alert")).to_contain_text(refusal)
    pin(page, "2").click()
    pin(page, "4").click()
    expect(wires(page)).to_have_text(["button to pin 4", "led to pin 9"])

    x, y = middle(part(page, "led").locator(".picture"))
    drag(page, (x, y), (x - 110, y))
    text = saved(lab, r"attach led 9\nplace button \S+ \S+\nplace led ")
    left = re.search(r"place led (\S+)", text)[1]
    page.reload()
    expect(part(page, "led")).to_have_css("left", f"{left}px")
    button(panel, "led").press("ArrowRight")
    saved(lab, f"place led {int(left) + 10} ")
    button(page, "Tidy").click()
    expect(button(page, "Tidy")).to_be_disabled()

    button(panel, "button").click()
    panel.get_by_label("Name", exact=True).fill("key")
    page.keyboard.press("Enter")
    saved(lab, r"button 4 as key  # the blue one(.|\n)*1h key press")
    expect(part(page, "key")).to_be_attached()
    button(panel, "Remove").click()
    assert saved(lab, "# key") == "# My lamp.\n# the blue one\nattach led 9\n\n1h # key press\n"


def test_a_recorded_press_is_a_script_that_presses_again(lab):
    program = LAMP.replace("2 delay", '2 digitalRead not if "down" % 0 halt then 2 delay')
    page = lab.open({"main.earl": program, "main.txt": SCRIPT})
    button(page, "Record").click()
    expect(page.get_by_role("timer")).not_to_have_text(re.compile(r"00:00\.[01]"))
    button(page, "Press button").click()
    expect(page.locator("#serial")).to_have_text("down")
    button(page, "Stop recording").click()
    expect(page.get_by_role("tab", name="main-recording-1.txt")).to_be_visible()
    script = lab.folder / "main-recording-1.txt"
    assert (
        earl("run", lab.folder / "main.earl", "--inputs", script, "--for", "1min").stdout
        == "down\n"
    )


def test_controls_reach_the_program_and_displays_show_it(lab):
    program = """"lcd" library "keypad" library "servo" library "dht" library
    "pins" [ 9 8 7 6 5 4 3 ] table.  "arrow" [ 16 0 0 0 0 0 0 1 ] table.
    "setup" means 0x27 16 2 lcdBegin  1 0 arrow lcdCreateChar  0 0 lcdSetCursor  1 lcdWrite
        0 pins 4 3 "123456789*0#" keypadBegin .
    "loop" means keypadKey dup if lcdWrite else drop then
        10 A0 analogRead 180 * 1023 / servoWrite
        2 digitalRead if 11 440 tone else 11 noTone then  10 delay ."""
    script = """attach lcd\nattach keypad 4x3 9 8 7 6 5 4 3\nattach servo 10\nattach knob A0
    attach buzzer 11\nattach switch 2 pulldown\nattach remote 12"""
    page = lab.open({"main.earl": program, "main.txt": script}, width=1600, height=1000)
    lcd, servo = page.locator("wokwi-lcd1602"), page.locator("wokwi-servo")
    expect(part(page, "servo")).to_contain_text("at 90")
    for key in "7#":
        button(page, f"Press {key} of keypad").click()
        expect(part(page, "lcd").locator(".picture")).to_have_attribute("title", re.compile(key))
    expect(lcd).to_have_js_property("text", "\x017#".ljust(32))
    assert lcd.evaluate("lcd => [lcd.font[8], lcd.font[15]]") == [1, 16]

    page.get_by_label("knob in %").fill("25")
    expect(servo).to_have_js_property("angle", 45)
    x, y = middle(button(page, "Turn knob"))
    drag(page, (x, y - 8), (x + 3, y + 30))
    expect(servo).to_have_js_property("angle", 180)
    page.locator('wokwi-ir-remote use[data-btn="power"]').click()
    expect(part(page, "remote")).to_contain_text("00:45")

    page.evaluate("""() => {
        const start = OscillatorNode.prototype.start;
        window.voices = [];
        OscillatorNode.prototype.start = function () { voices.push(this); start.call(this); };
    }""")
    button(page, "Flip switch").click()
    expect(part(page, "buzzer")).to_contain_text("440 Hz")
    assert page.evaluate("voices.length") == 0
    button(page, "Sound").click()
    assert 438 <= page.evaluate("voices[0].frequency.value") <= 442


def test_mistakes_and_warnings_are_shown_as_text(lab):
    markup = "<img src=x>"
    device = f"""from earl.testing import Device
class Own(Device):
    kind = "thing"
    def connect(self): self.complain("{markup}")
    def __str__(self): return "{markup}"
"""
    broken = "attach own.py\nattach led <b>"
    page = lab.open({"main.earl": LAMP, "main.txt": broken, "own.py": device})
    panel = page.locator("#circuit")
    expect(panel.locator(".error")).to_contain_text("Line 2:12<b> is not a pin")
    expect(part(page, "thing")).to_contain_text(markup)
    button(page, "Add part").click()
    button(panel, "Relay").click()
    expect(panel.get_by_role("alert")).to_contain_text("mend the script first")
    assert (lab.folder / "main.txt").read_text() == broken

    button(panel, "Line 2:12").click()
    page.keyboard.press("Shift+End")
    page.keyboard.insert_text("attach led 9")
    expect(panel.get_by_role("status")).to_contain_text(f"thing: {markup}")
    expect(panel.locator(".error, img, b")).to_have_count(0)


def test_every_part_is_drawn_in_view_and_clear_of_the_others(lab):
    # Backwards, so that the clocks come before the MPU-6050, which can take another address.
    titles = [offer.title for offers in PALETTE.values() for offer in offers][::-1]
    page = lab.open({"main.earl": "", "main.txt": "board mega"})
    for share in range(3):
        script, chosen = "board mega\n", titles[share::3]
        for title in chosen:
            script = rewritten(Source("main.txt", script), MEGA, {"do": "add", "title": title})
        lab.write({"main.txt": script})
        expect(part(page, script.split()[3])).to_be_attached()
        expect(page.locator("#circuit .part")).to_have_count(len(chosen))

        view, *boxes = page.locator("#circuit .viewport, .board, .part .outline").evaluate_all(
            "all => all.map((each) => each.getBoundingClientRect().toJSON())"
        )
        for box in boxes:
            assert view["left"] <= box["left"] and box["right"] <= view["right"]
            assert view["top"] <= box["top"] and box["bottom"] <= view["bottom"]
        for a, b in combinations(boxes, 2):
            gaps = (a["left"] - b["right"], b["left"] - a["right"], a["top"] - b["bottom"])
            assert max(*gaps, b["top"] - a["bottom"]) >= 0
        assert page.evaluate(WIRES_ON_PARTS) == []
