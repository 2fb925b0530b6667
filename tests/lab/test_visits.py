"""A first visit, a reload and a second tab, in the browser."""

from playwright.sync_api import expect

from support.labs import button, gutter, type_over

READING = '"setup" means\n    "start" %\n    key % .\n'
# Not by a route, since closing a tab lets a request through that its route has not yet seen.
FAIL_CALLS = """(name) => {
    window.realFetch = fetch;
    window.fetch = (url, request) =>
        `${url}`.includes(`/${name}?`) ? Promise.reject(new TypeError()) : realFetch(url, request);
}"""


def test_a_file_that_is_not_on_disk(lab):
    page, path = lab.open(), lab.folder / "new.earl"
    expect(page.locator(".board")).to_be_in_viewport(ratio=1)
    expect(button(page, "Add part")).to_be_disabled()
    page.close()
    lab.stop()

    lab.start(path.name)
    page = lab.open()
    saved, doing = page.locator("#saved"), page.locator("#doing")
    expect(page.locator(".cm-content")).to_be_focused()
    button(page, "Add part").click()
    button(page.locator("#circuit"), "LED").click()
    expect(page.locator(".part wokwi-led")).to_be_visible()
    expect(saved).to_have_text("New")
    type_over(page, READING)
    expect(doing).to_have_text("Waiting for input")

    path.unlink()
    path.with_suffix(".txt").unlink()
    expect(saved).to_have_text("Deleted on disk")
    expect(page.locator(".part")).to_have_count(0)
    page.keyboard.press("Control+S")
    expect(saved).to_have_text("Saved")
    assert path.read_text() == READING


def test_the_boards_controls_and_a_reload(lab):
    page = lab.open({"main.earl": READING})
    serial, doing = page.locator("#serial"), page.locator("#doing")
    board = page.get_by_label("Board", exact=True)
    for name in ("uno", "nano", "mega"):
        board.select_option(name)
        expect(page.locator("#status")).to_contain_text(f"on the {name.title()}")
        expect(serial).to_have_text("start")
        drawn = page.locator(".board #reset-button").bounding_box()
        page.mouse.click(drawn["x"] + drawn["width"] / 2, drawn["y"] + drawn["height"] / 2)
        expect(serial).to_have_text("start start")
    page.get_by_label("Send to the board").press("Control+d")
    expect(serial).to_have_text("start start -1")

    gutter(page, 2).click()
    page.locator(".cm-content").press("Control+Home")
    page.keyboard.insert_text("\n\n")
    expect(doing).to_have_text("Paused at a breakpoint")
    page.reload()
    expect(page.locator(".stopped-line")).to_contain_text('"start" %')
    expect(board).to_have_value("mega")


def test_one_tab_does_not_lose_the_unsaved_text_of_another(lab):
    first = lab.open({"main.earl": READING})
    first.evaluate(FAIL_CALLS, "save")
    second = lab.open()
    expect(second.locator("#serial")).to_have_text("start")
    type_over(first, "( first )")
    expect(first.locator("#saved")).to_have_text("Not saved")
    first.close()
    type_over(second, "( second )")
    expect(second.locator("#saved")).to_have_text("Saved")
    second.reload()
    button(second, "Keep the disk's").click()
    expect(second.get_by_text("Your text is in main-page-1.earl")).to_be_visible()
    assert (lab.folder / "main-page-1.earl").read_text() == "( first )"
    assert (lab.folder / "main.earl").read_text() == "( second )"


def test_a_first_start_that_never_ends_gives_way_to_another_program(lab):
    lab.write({"a.txt": "attach stuck.py", "stuck.py": "import time; time.sleep(1000)"})
    page = lab.open({"a.earl": "", "b.earl": READING})
    button(page, "b.earl").click()
    expect(page.locator("#serial")).to_have_text("start")


def test_a_change_on_disk_before_the_first_look_at_it_is_followed(lab):
    page = lab.open({"main.earl": "", "lib.earl": '"n" means 1 .'})
    page.evaluate(FAIL_CALLS, "versions")
    type_over(page, '"lib" library "setup" means n % .')
    expect(page.locator("#serial")).to_have_text("1")
    lab.write({"lib.earl": '"n" means 2 .'})
    page.evaluate("() => { window.fetch = window.realFetch; }")
    expect(page.locator("#serial")).to_have_text("2")
