"""Running, debugging, recording and flashing, in the browser."""

import re
import shlex

from playwright.sync_api import expect

from earl.building.builds import build
from earl.emulator.server import EmulatedBoard
from earl_sim.spec.boards import UNO
from support.commands import earl
from support.labs import button, gutter, pane, type_over

COUNTING = """"count" varies.
"bump" means { by }
    count @ by + count !
    "count: " print count @ % .
"setup" means 13 OUTPUT pinMode .
"loop" means
    1 bump
    13 count @ 2 mod digitalWrite
    50 delay .
"""
ECHO = '"loop" means key dup emit 10 = if millis % then .'


def value(page, group, name):
    rows = page.get_by_role("region", name=group).locator(".item")
    return rows.filter(has=page.get_by_text(name, exact=True)).locator(".value")


def test_the_console_and_both_engines(lab):
    page = lab.open({"main.earl": COUNTING})
    serial, doing = page.locator("#serial"), page.locator("#doing")
    expect(serial).to_contain_text("count: 3")
    expect(pane(page, "Plotter").locator(".legend")).to_have_text(re.compile(r"count \d+"))
    expect(pane(page, "Pins").get_by_role("img")).to_have_accessible_name(re.compile("13"))
    line = pane(page, "Prompt").get_by_role("textbox")
    for text in ("5000 count !", "6 7 *", "nonsense"):
        line.fill(text)
        line.press("Enter")
    expect(page.locator("#prompt")).to_contain_text("( 42 )")
    expect(page.locator("#prompt .refusal")).to_contain_text("nonsense")
    expect(pane(page, "Serial")).to_contain_text("count: 5001")

    page.get_by_label("Speed").select_option("100")
    expect(page.get_by_role("timer")).to_have_text(re.compile(r"^(0[2-9]|[1-9]\d*):"))
    page.get_by_label("Speed").select_option("1")
    page.get_by_label("Engine").select_option("avr")
    expect(button(page, "Back")).to_be_disabled()
    expect(serial).to_have_text(re.compile(r"^count: 1\ncount: 2\n"))
    button(page, "Pause").click()
    expect(doing).to_have_text("Paused")
    count = int(value(page, "Variables", "count").text_content())
    button(page, "Run").click()
    expect(serial).to_contain_text(f"count: {count + 5}")


def test_debugging_forwards_and_backwards(lab):
    page = lab.open({"main.earl": COUNTING})
    doing, word = page.locator("#doing"), page.locator(".stopped-word")
    count, serial = value(page, "Variables", "count"), page.locator("#serial")
    # Past the condition, so that only the next run can meet it.
    expect(serial).to_contain_text("count: 5")
    gutter(page, 3).click(button="right")
    page.get_by_role("textbox", name="Stop at line 3 if").fill("count @ 4 =")
    page.keyboard.press("Enter")
    page.get_by_label("Optimised").uncheck()
    expect(doing).to_have_text("Paused at a breakpoint")
    expect(count).to_have_text("4")
    expect(value(page, "Locals", "by")).to_have_text("1")
    expect(page.get_by_role("region", name="Calls")).to_contain_text(re.compile("bump.*loop"))
    expect(page.get_by_role("region", name="Tasks").get_by_role("button")).to_have_count(1)

    gutter(page, 3).click()
    page.get_by_label("Word").check()
    expect(word).to_have_text("count")
    for next_word in ("@", "by", "+"):
        page.keyboard.press("F10")
        expect(word).to_have_text(next_word)
    expect(page.get_by_role("region", name="Stack").locator(".value")).to_have_text(["1", "4"])
    button(page, "Back").click()
    expect(word).to_have_text("by")
    page.get_by_label("Line", exact=True).check()
    button(page, "Step").click()
    expect(count).to_have_text("5")
    button(page, "Out of this verb").click()
    expect(serial).to_contain_text("count: 5")
    page.get_by_label("Verb", exact=True).check()
    button(page, "Back").click()
    expect(word).to_have_text("bump")
    expect(serial).not_to_contain_text("count: 5")

    button(page, "Pause when count changes").click()
    button(page, "Run backwards").click()
    expect(doing).to_contain_text("from 3 to 4")
    expect(serial).to_have_text("count: 1 count: 2 count: 3")

    type_over(page, '"n" varies.\n"setup" means\n    7 n @ / % .')
    expect(page.locator(".fault-report")).to_contain_text("division by zero")
    expect(word).to_have_text("/")

    lab.write({"guest.peli": "11 22 UNKNOWN", "half.earl": b"\xff\xfe1"})
    button(page, "guest.peli").click()
    expect(page.get_by_role("region", name="Stack")).to_contain_text("11 22")
    button(page, "half.earl").click()
    expect(page.locator("#notices")).to_contain_text("half.earl starts as UTF-16")
    button(page, "End input").click(trial=True)


def test_a_recording_replays_and_the_program_is_flashed(lab):
    page = lab.open({"main.earl": ECHO})
    button(page, "Record").click()
    expect(page.get_by_role("timer")).not_to_have_text(re.compile(r"00:00\.[01]"))
    page.get_by_label("Send to the board").fill('say "\u00e9\\')
    page.keyboard.press("Enter")
    expect(page.locator("#serial")).to_have_text(re.compile('say "\u00e9\\\\\n\\d+\n'))
    button(page, "Stop recording").click()
    expect(page.get_by_role("tab", name="main-recording-1.txt")).to_be_visible()
    command = (lab.folder / "main-recording-1.txt").read_text().split("\n")[0]
    replayed = earl(*shlex.split(command)[2:], cwd=lab.folder)
    assert replayed.stdout.decode() == page.locator("#serial").text_content()

    with EmulatedBoard(UNO, lab.folder / "board") as board:
        button(page, "Flash").click()
        dialog = page.get_by_role("dialog")
        dialog.get_by_role("button", name="a link to a port").click()
        button(dialog, "Flash").click()
        expect(dialog).to_contain_text(re.compile(r"Firmware and program: \d+%"))
        expect(dialog).to_contain_text("Flashed the firmware and main.earl")
        with board.paused() as chip:
            assert bytes(chip.flash[UNO.image_base :]).startswith(
                build(lab.folder / "main.earl", UNO).image.data
            )
        button(dialog, "Monitor and debug it").click()
        # This is typed before the board has started, and must not be lost.
        page.get_by_label("Send to the board").fill("live")
        page.keyboard.press("Enter")
        expect(page.locator("#doing")).to_have_text("Running on board")
        expect(page.locator("#serial")).to_have_text(re.compile(r"^live\n\d+\n"))
        page.get_by_role("tab", name="main.earl").click()
        gutter(page, 1).click()
        page.get_by_label("Send to the board").press("Enter")
        expect(page.locator("#doing")).to_have_text("Paused at a breakpoint")
        lab.close()


def test_no_program_takes_the_page_over(lab):
    markup = "<img src=x onerror=alert(1)>"
    page = lab.open({f"{markup}.earl": f'"setup" means "{markup}" % 1 "{markup}" failWith .'})
    serial, doing = page.locator("#serial"), page.locator("#doing")
    expect(serial).to_have_text(markup)
    expect(page.locator(".fault-report")).to_contain_text(markup)
    expect(page.get_by_role("tab", name=markup)).to_be_visible()
    type_over(page, '"<b>bold</b>" varies. "setup" means <b>bold</b> @ <i>unknown</i> .')
    expect(pane(page, "Problems")).to_contain_text("<i>unknown</i>")
    expect(page.locator("img[src=x], b, i")).to_have_count(0)

    pane(page, "Serial")
    page.get_by_label("Board", exact=True).select_option("pc")
    page.get_by_label("Speed").select_option("Flat out")
    type_over(page, '"setup" means begin "flood" % again .')
    expect(serial).to_contain_text("flood\n" * 900)
    button(page, "Pause").click()
    expect(doing).to_have_text("Paused")
    assert len(serial.text_content()) < 10_000
    page.set_viewport_size({"width": 1280, "height": 500})
    page.wait_for_function("() => serial.scrollTop + serial.clientHeight > serial.scrollHeight - 2")

    type_over(page, '"setup" means "spinning" % begin again .')
    expect(serial).to_have_text("spinning")
    button(page, "Pause").click()
    expect(doing).to_have_text("Paused")

    lab.write({"stuck.py": "while True: pass", f"{markup}.txt": "attach stuck.py"})
    expect(doing).to_have_text("Building…")
    lab.write({f"{markup}.txt": ""})
    type_over(page, '"spin" means begin again . spin')
    expect(page.locator("#saved")).to_have_text("Saved")
    type_over(page, '"setup" means "alive" % .')
    expect(serial).to_have_text("alive")
