"""The user's C++ with the Arduino core's own libraries, on the emulated chip."""

from pathlib import Path

import pytest

from earl.building.builds import build, image_files, write_whole
from earl.rig.rig import Rig
from earl.source.messages import EarlError
from earl.toolchain.flash import flash_for
from earl.toolchain.glue import build_glue
from earl_sim.spec.boards import UNO
from earl_sim.spec.faults import FaultCode
from support.engines import ENGINES
from support.live import own_pc, running, talk  # noqa: F401

GLUE = """#include <earl.h>
#include <EEPROM.h>
#include <SPI.h>
#include <SoftwareSerial.h>
#include <Wire.h>
#include <Booked.h>
#include <Near.h>
#include "beside.h"
EARL_LIBRARY("Named=symlink://%s/named");
#include <Named.h>

#define EARL_CPP_RAM 860
SoftwareSerial other(4, 5);
struct Made { volatile int n; Made() : n(BESIDE) {} } made;
volatile uint8_t overflows;
ISR(TIMER1_OVF_vect) { overflows++; }

EARL_VERB void keep(int32_t address, float value) { EEPROM.put(address, value); }
EARL_VERB float kept(int address) { float value; return EEPROM.get(address, value); }
EARL_VERB int32_t found() { return made.n + near() + booked() + named(); }
EARL_VERB int cell(uint8_t address, uint8_t place) {
  Wire.begin();
  Wire.beginTransmission(address); Wire.write(place); Wire.endTransmission();
  return Wire.requestFrom(address, uint8_t(1)) ? Wire.read() : -1;
}
EARL_VERB uint8_t exchange(uint8_t byte) {
  SPI.begin(); digitalWrite(SS, LOW);
  byte = SPI.transfer(byte);
  digitalWrite(SS, HIGH);
  return byte;
}
EARL_VERB int echo() {
  other.begin(1000); other.write(0x55);
  while (!other.available()) {}
  return other.read();
}
EARL_VERB bool ticks() { TIMSK1 = 1; delay(9); TIMSK1 = 0; return overflows >= 4; }
EARL_VERB void greet(const char* who) { Serial.println(String("hi ") + who); }
EARL_VERB void typed(earl::Bytes line) { Serial.readBytes(line.data, line.size); }
EARL_VERB void hang() { for (;;) asm(""); }
"""
PROGRAM = """"glue.cpp" library "line" 4 1 bytes.
"setup" means
    4 2.5 keep 4 kept %  found %  0x50 3 cell %  0x51 3 cell %  9 exchange %  ticks %
    "you" greet  echo %  1 line typed  0 line @ print 1 line %
    100 watchdog hang ."""
SCRIPT = """attach memory 0x50
memory 3 77
attach spi 10 0x42
pin 4 high
100ms pin 4 low for 3ms
150ms serial "abc"
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    files = {
        "glue.cpp": GLUE % folder,
        "beside.h": "#define BESIDE 1\n",
        "main.earl": PROGRAM,
        "named/library.json": '{"name": "Named", "version": "1.0.0"}',
    }
    for name, place, value in (
        ("Near", "lib/Near", 20),
        ("Booked", "book/libraries/Booked/src", 300),
        ("Named", "named", 4000),
    ):
        files[f"{place}/{name}.h"] = f"int {name.lower()}();\n"
        files[f"{place}/{name}.cpp"] = f"int {name.lower()}() {{ return {value}; }}\n"
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


@pytest.fixture(autouse=True)
def sketchbook(project, monkeypatch):
    monkeypatch.setenv("EARL_SKETCHBOOK", str(project / "book"))


@pytest.mark.parametrize("engine", ["avr", "native"])
def test_libraries_constructors_and_interrupts_from_a_stored_image(project, engine):
    write_whole(image_files(build(project / "main.earl", UNO), Path("stored.eimg")))
    stored = build(Path("stored.eimg"), UNO)
    rig = Rig(stored, ENGINES[engine].start_wired)
    rig.play(SCRIPT)
    outcome = rig.finish(1)
    assert rig.output == b"2.5\n4321\n77\n-1\n66\n1\nhi you\r\n252\n0abc\n"
    assert [round(1000 * width) for width in rig.pulses(5)[1:5]] == [1] * 4
    assert outcome.code is FaultCode.WATCHDOG
    assert stored.map.backtrace(outcome.address, outcome.returns)[-2].position.word == "hang"
    Path("stored.eglue").unlink()
    with pytest.raises(EarlError, match="did not come with it"):
        flash_for(build(Path("stored.eimg"), UNO).image, UNO)


def test_a_variable_where_the_native_stack_grows_is_refused():
    Path("kept.cpp").write_text(
        '#include <earl.h>\nint count __attribute__((section(".noinit")));\n'
        "EARL_VERB int counted() { return count++; }\n"
    )
    Path("main.earl").write_text('"kept.cpp" library "setup" means counted % .')
    with pytest.raises(EarlError, match="noinit"):
        flash_for(build(Path("main.earl"), UNO).as_native().image, UNO)


def test_a_change_to_a_header_in_another_folder_is_built():
    Path("parts").mkdir()
    Path("parts/all.h").write_text(
        '#pragma once\n#include "answer.inc"\n#include "../parts/all.h"\n'
    )
    Path("glue.cpp").write_text(
        '#include <earl.h>\n#include "parts/all.h"\nEARL_VERB int answer() { return ANSWER; }\n'
    )
    Path("main.earl").write_text('"glue.cpp" library "setup" means answer % .')
    image, objects = build(Path("main.earl"), UNO).image, set()
    for answer in (7, 42):
        Path("parts/answer.inc").write_text(f"#define ANSWER {answer}\n")
        objects.add(build_glue(image, UNO).data)
    assert len(objects) == 2


def test_at_the_live_prompt(project):
    adding = f'"{project}/glue.cpp" library'
    lines = [adding, "found %", "\\flash", '"twice" means found 2 * .', 'twice % "me" greet']
    result = talk(running(""), *lines, interactive=True)
    assert "the board lacks this C++" in result.errors
    assert result.output.endswith("8642\nhi me\r\n")


@pytest.mark.parametrize(
    ("use", "message"),
    [
        ('"servo" library "setup" means 9 0 servoWrite .', None),
        ('"events" library "setup" means 2 \' found RISING attachInterrupt .', "PCINT0_vect"),
    ],
)
def test_a_clash_is_named_and_only_a_real_one(project, use, message):
    Path("main.earl").write_text(f'"{project}/glue.cpp" library {use}')
    image = build(Path("main.earl"), UNO).image
    if message is None:
        assert "servo" in flash_for(image, UNO).firmware.modules
        return
    with pytest.raises(EarlError, match=f"the C\\+\\+ handles the interrupt {message}"):
        flash_for(image, UNO)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("EARL_VERB int f() {\n  return missing;\n}", r"^glue.cpp:3:10: error: .missing. was not"),
        ("ISR(TIMER2_COMPA_vect) {}\nEARL_VERB int f() { return 1; }", "both want timer 2"),
        ("volatile char a[900];\nEARL_VERB int f() { return a[1]; }", "#define EARL_CPP_RAM 1"),
    ],
)
def test_errors(code, message):
    Path("glue.cpp").write_text(f"#include <earl.h>\n{code}\n")
    tone = "8 440 tone" * ("ISR" in code)
    Path("main.earl").write_text(f'"glue.cpp" library "setup" means f % {tone} .')
    with pytest.raises(EarlError, match=message):
        flash_for(build(Path("main.earl"), UNO).image, UNO)


@pytest.mark.parametrize("name", ['"../secret.h"', "<{}/secret.h>", '"link.h"'])
def test_in_the_lab_nothing_outside_the_project_is_included(name, tmp_path, monkeypatch):
    (project := tmp_path / "project").mkdir()
    (tmp_path / "secret.h").write_text("#error the secret")
    (project / "link.h").symlink_to(tmp_path / "secret.h")
    (project / "own.h").write_text(f"\n#include {name.format(tmp_path)}\n")
    (project / "glue.cpp").write_text('#include "own.h"\nEARL_VERB int one() { return 1; }\n')
    (project / "a.earl").write_text('"glue.cpp" library "setup" means one % .')
    monkeypatch.setenv("EARL_CONFINE", str(project))
    with pytest.raises(EarlError, match=r"own.h:2:1: .* is outside the project's folder"):
        build_glue(build(project / "a.earl", UNO).image, UNO)
