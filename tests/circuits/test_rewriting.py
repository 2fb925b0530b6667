"""Drawing a script, and changing it as the lab does."""

import json
from pathlib import Path

import pytest

from earl.rig.catalogue import KINDS, PALETTE
from earl.rig.drawing import drawing_of
from earl.rig.rewriting import rewritten, same_circuit, with_recording
from earl.rig.script_devices import _MAKERS
from earl.rig.script_files import board_in, script_for
from earl.source.messages import EarlError
from earl.source.position import Source
from earl_sim.devices.kinds import standard_kinds
from earl_sim.spec.boards import MEGA, NANO, UNO
from support.rigs import start

FAN = Path(__file__).parents[2] / "examples" / "parts" / "fan.py"
SCRIPT = """# A lamp.
ATTACH  Led D9   green  # the big one
attach button 2 as key

1s      key press  # once
+500ms  pin 5 high
"""
TITLES = [offer.title for offers in PALETTE.values() for offer in offers]


def changed(text, board=UNO, **change):
    return rewritten(Source("circuit.txt", text), board, change)


def drawn(text, board=UNO):
    return drawing_of(Source("circuit.txt", text), board)


def test_every_kind_is_in_the_catalogue_and_on_the_palette():
    kinds = {*standard_kinds(), *_MAKERS}
    assert set(KINDS) == kinds | {"own"}
    assert {entry["part"]["view"]["kind"] for entry in drawn("", MEGA)["palette"]} == kinds


@pytest.mark.parametrize("title", TITLES)
def test_each_offer_can_be_added_and_each_of_its_controls_is_a_good_line(title):
    text = changed("", MEGA, do="add", title=title)
    (part,) = json.loads(json.dumps(drawn(text, MEGA)))["parts"]
    for slider in part["sliders"]:
        for value in (slider["lowest"], slider["highest"]):
            line = slider["line"].format(**part["view"] | {slider["key"]: value})
            (after,) = drawn(f"{text}{part['name']} {line}", MEGA)["parts"]
            assert after["view"][slider["key"]] == value
    lines = [f"{part['name']} {each['line'].format(each['example'])}" for each in part["actions"]]
    assert drawn(text + "\n".join(lines), MEGA)["errors"] == []


def test_a_new_part_gets_free_pins_a_free_address_and_a_name():
    text = "attach button 3\n\n1s pin 5 high\n"
    for title in ("LED", "LED", "OLED", "OLED"):
        text = changed(text, do="add", title=title)
    assert text.split("\n")[1:6] == [
        "attach led 6",
        "attach led 9 as led2",
        "attach ssd1306 0x3C",
        "attach ssd1306 0x3D as ssd1306_2",
        "",
    ]


def test_rewiring_changes_one_word():
    assert changed(SCRIPT, do="wire", name="led", lead=0, pin="A1") == SCRIPT.replace("D9", "A1")


def test_two_wires_of_one_part_change_places():
    assert changed("attach sonar 9 10\n", do="wire", name="sonar", lead=1, pin="9") == (
        "attach sonar 10 9\n"
    )


def test_places_are_added_changed_and_forgotten():
    text = changed(SCRIPT, do="move", places={"led": [10, -80], "key": [90, -80]})
    assert text == SCRIPT.replace("key\n", "key\nplace led 10 -80\nplace key 90 -80\n")
    assert same_circuit(SCRIPT, text) and not same_circuit(SCRIPT, text.replace("D9", "8"))
    moved = changed(text.replace("10 -80", "10 -80 # left"), do="move", places={"led": [-200, 5]})
    assert "place led -200 5 # left\n" in moved
    assert [part["place"] for part in drawn(moved)["parts"]] == [[-200, 5], [90, -80]]
    assert changed(text, do="tidy") == SCRIPT


def test_a_removed_part_leaves_its_comments_and_the_times_of_other_lines():
    text = changed(
        changed(SCRIPT + "place key 1 2\n", do="remove", name="key"), do="remove", name="led"
    )
    assert text == "# A lamp.\n# the big one\n\n1s      # key press  # once\n+500ms  pin 5 high\n"
    rig = start("", "sim", script=text)
    rig.advance(2)
    assert rig.edges(5) == [(1.5, 1)]


def test_settings_and_a_name_are_changed_wherever_they_stand():
    text = changed(
        SCRIPT + "place key 1 2\n", do="set", name="key", words="3 pullup", **{"as": "Go"}
    )
    assert text == SCRIPT.replace("2 as", "3 pullup as").replace("key", "go") + "place go 1 2\n"


def test_the_script_names_any_board_but_the_uno():
    text = changed("# Mine.\n", NANO, do="add", title="Knob")
    assert (text, board_in(text)) == ("# Mine.\nboard nano\nattach knob A0\n", NANO)
    assert changed(text, MEGA, do="tidy") == text.replace("nano", "mega")


@pytest.mark.parametrize(
    ("script", "change", "error"),
    [
        (SCRIPT, dict(do="wire", name="led", lead=0, pin="1"), "pin 1 is the serial line"),
        (SCRIPT, dict(do="wire", name="led", lead=0, pin="GND"), "`GND` is not a pin"),
        (SCRIPT, dict(do="wire", name="led", lead=4, pin="3"), "no such wire"),
        ("attach knob A0", dict(do="wire", name="knob", lead=0, pin="3"), "needs an analog input"),
        ("attach lcd", dict(do="wire", name="lcd", lead=0, pin="3"), "cannot leave pin A4"),
        ("attach lcd\nattach led 3", dict(do="wire", name="led", lead=0, pin="A5"), "bus's SCL"),
        ("attach led A4", dict(do="add", title="OLED"), "bus's SDA"),
        ("attach ds1307", dict(do="add", title="DS3231 clock"), "another device has the address"),
        ("attach tm1637 2 3\nattach led 4", dict(do="add", title="LED matrix"), "too few free"),
        (SCRIPT, {"do": "set", "name": "led", "words": "9\npower off", "as": "a"}, "a few words"),
        (SCRIPT, {"do": "set", "name": "led", "words": "9", "as": "key"}, "attached already"),
        (SCRIPT, {"do": "set", "name": "led", "words": "9", "as": "<b>"}, "cannot name"),
        ("attach led 99", dict(do="add", title="LED"), "mend the script first: circuit.txt:1: "),
        (SCRIPT, dict(do="move", places={"led": [1.5, None]}), "two whole numbers"),
        (SCRIPT, dict(do="remove", name="lamp"), "no device called `lamp`"),
        (SCRIPT, dict(do="remove"), "lacks its `name`"),
        (SCRIPT, dict(do="check"), "no change that a circuit can have"),
    ],
)
def test_an_impossible_change_is_refused(script, change, error):
    with pytest.raises(EarlError) as raised:
        changed(script, **change)
    assert error in raised.value.message.text


def test_a_broken_script_is_drawn_as_far_as_it_can_be():
    drawing = drawn('attach led 9\nattach led 99 as b\nserial "x\nattach button 2')
    assert [part["name"] for part in drawing["parts"]] == ["led", "button"]
    assert [(each["line"], each["column"]) for each in drawing["errors"]] == [(2, 12), (3, 8)]


def test_a_device_of_ones_own_has_its_pins_and_its_text(tmp_path):
    (tmp_path / "lamp.py").write_text(
        "from earl.testing import Device\n"
        "class Lamp(Device):\n"
        "    kind = 'led'\n"
        "    def connect(self): self.watch(7, print)\n"
        "    def __str__(self): return 1 / 0\n"
    )
    source = Source("c", f'attach "{FAN}" 5 2\nattach lamp.py', tmp_path / "c.txt")
    fan, lamp = drawing_of(source, UNO)["parts"]
    assert [(lead["role"], lead["pin"]) for lead in fan["leads"]] == [
        ("power", "5"),
        ("tachometer", "2"),
    ]
    assert fan["view"] == {"kind": "own", "present": True, "text": "1200 rpm"}
    assert lamp["leads"] == [{"role": "", "pin": "7", "takes": "fixed"}]
    assert lamp["view"]["kind"] == "own" and "ZeroDivisionError" in lamp["view"]["text"]


def test_a_recording_plays_back():
    text = with_recording(SCRIPT, [(0, "key down"), (0.25, "key up"), (10, "key down")])
    assert text.startswith(SCRIPT)
    rig = start("2 INPUT_PULLUP pinMode", "sim", script=text)
    rig.advance(11)
    assert rig.edges(2) == [(0.25, 1), (1, 0), (1.1, 1), (10, 0)]


def test_a_program_has_its_own_script_or_else_its_folders(tmp_path):
    program, found = tmp_path / "main.earl", []
    for name in ("other.txt", "circuit.txt", "main.txt"):
        (tmp_path / name).touch()
        found.append(script_for(program).name)
    assert found == ["main.txt", "circuit.txt", "main.txt"]
