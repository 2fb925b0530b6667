"""The editor, the examples and saving, in the browser."""

from playwright.sync_api import expect

from support.labs import button, pane, type_over

DOUBLING = """"twice" means ( n -- m )  2 * .
"setup" means
    21 twice
    % .
"""


def test_the_editor_assists_and_an_edit_restarts_the_program(lab):
    page = lab.open({"main.earl": DOUBLING})
    serial, text = page.locator("#serial"), page.locator(".cm-content")
    expect(serial).to_have_text("42")
    expect(text.locator(".code-keyword").first).to_have_text("means")
    expect(text.locator(".cm-line").nth(2).locator(".inlay-hint")).to_be_visible()
    text.locator(".cm-line").nth(2).get_by_text("twice").hover()
    expect(page.locator(".cm-tooltip-hover")).to_contain_text("n -- m")

    text.focus()
    page.keyboard.press("Control+Home")
    for key in ("ArrowDown", "ArrowDown", "End"):
        page.keyboard.press(key)
    page.keyboard.type(" twi")
    expect(text.locator(".cm-lintRange-error")).to_have_text("twi")
    expect(page.locator("#doing")).to_contain_text("Cannot run: main.earl:3")
    expect(page.locator(".cm-tooltip-autocomplete [aria-selected]")).to_contain_text("twice")
    page.keyboard.press("Tab")
    expect(serial).to_have_text("84")
    expect(text.locator(".cm-lintRange-error")).to_have_count(0)

    page.keyboard.press("F2")
    page.get_by_role("textbox", name="Rename").fill("double")
    page.keyboard.press("Enter")
    expect(text).not_to_contain_text("twice")
    expect(page.locator("#saved")).to_have_text("Saved")
    renamed = DOUBLING.replace("21 twice", "21 twice twice").replace("twice", "double")
    assert (lab.folder / "main.earl").read_text() == renamed

    type_over(page, '"setup" means nonsense .')
    pane(page, "Problems").get_by_role("button").filter(has_text="nonsense").first.click()
    assert page.evaluate("getSelection().toString()") == "nonsense"

    pane(page, "Serial")
    type_over(page, '"maths" library "setup" means 0 cos % .')
    expect(serial).to_have_text("1.0")
    for _ in range(len("s % .")):
        page.keyboard.press("ArrowLeft")
    page.keyboard.press("F12")
    expect(page.get_by_role("tab", name="maths.earl")).to_be_visible()
    expect(page.locator("#saved")).to_have_text("Read-only")


def test_examples_of_each_language_are_one_click_away(lab):
    page = lab.open()
    expect(page.locator(".welcome")).to_be_visible()
    page.get_by_text("Guest languages").click()
    printed = {
        "primes.peli": "97",
        "alphabet.auld": "XYZ",
        "mirror.premier": "desserts",
        "fibonacci.purl": "13",
    }
    for name, output in printed.items():
        button(page.locator(".examples"), name).click()
        expect(page.locator("#serial")).to_contain_text(output)
        expect(page.locator(".cm-content [class*=code-]").first).to_be_visible()
    button(page, "servo knob").click()
    expect(page.locator("wokwi-servo")).to_be_visible()
    expect(page.locator("#editor").get_by_role("tab")).to_have_text(["servo_knob.earl"])
    assert (lab.folder / "examples" / "servo_knob.txt").is_file()


def test_a_save_loses_nothing(lab):
    def program(word):
        return f'"setup" means "{word}" % .\n'

    def in_utf_16(word):
        return program(word).replace("\n", "\r\n").encode("utf-16")

    page, path = lab.open({"main.earl": in_utf_16("first")}), lab.folder / "main.earl"
    serial, text = page.locator("#serial"), page.locator(".cm-content")
    expect(serial).to_have_text("first")
    path.write_bytes(in_utf_16("outside"))
    expect(text).to_contain_text("outside")
    expect(serial).to_have_text("outside")

    # Both change before the page looks at the disk again.
    page.route("**/call/versions*", lambda route: route.fulfill(json={}))
    page.wait_for_event("request", lambda request: "versions" in request.url)
    path.write_bytes(in_utf_16("theirs"))
    type_over(page, program("mine"))
    expect(page.locator("#saved")).to_have_text("Not saved")
    assert path.read_bytes() == in_utf_16("theirs")
    button(page, "Keep mine").click()
    expect(serial).to_have_text("mine")
    assert path.read_bytes() == in_utf_16("mine")
    assert (lab.folder / "main-disk-1.earl").read_bytes() == in_utf_16("theirs")

    lab.stop()
    type_over(page, program("offline"))
    with page.expect_download() as download:
        button(page, "Download it").click()
    assert download.value.path().read_text() == program("offline")
    page.close()
    expect(lab.open().locator("#serial")).to_have_text("offline")
    assert path.read_bytes() == in_utf_16("offline")
