"""What needs no compiler: reading a C++ file, checking a verb's inputs, and stand-ins."""

from pathlib import Path

import pytest

from earl.building.builds import build
from earl.source.messages import EarlError
from earl_sim.spec.boards import UNO
from support.engines import fault_message, on_simulator

GLUE = """#include <earl.h>
// EARL_VERB void commented();
const char* note = "EARL_VERB void quoted()";
EARL_VERB int twice(int n);
EARL_VERB int twice(int n) { return 2 * n; }
EARL_VERB static void all(uint8_t small, bool, double real, const char *text,
                          earl::Bytes bytes, const unsigned long large = 3) {}
EARL_VERB float bare(void) { return 1; }
"""
STAND_INS = '"twice" means 2 * . "all" means { a b c d e f } b % c % .'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def built(body, glue=GLUE, top=""):
    Path("glue.cpp").write_text(glue)
    Path("glue.earl").write_text(STAND_INS)
    Path("main.earl").write_text(f'"glue.cpp" library "b" 2 1 bytes. {top} "setup" means {body} .')
    return build(Path("main.earl"), UNO)


def test_the_simulator_runs_stand_ins_also_at_build_time():
    result = on_simulator(built('v @ twice % 1 7 3 "a" 0 b -1 all', top='"v" varies. 2 twice v !'))
    assert result.output == b"8\n1\n3.0\n"


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("bare", "use --engine avr"),
        ("40000 twice", "type cannot hold 40000, at `twice`"),
        ("1.5 twice", "wrong type"),
        ('256 0 0 "" 0 b 0 all', "cannot hold 256"),
        ('0 0 "x" "" 0 b 0 all', "wrong type"),
        ("0 0 0 5 0 b 0 all", "wrong type"),
        (f'0 0 0 "{"x" * 81}" 0 b 0 all', "up to 80 bytes, not 81"),
        ('0 0 0 "" "text" 0 all', "needs a `bytes.` array"),
        ('0 0 0 "" 0 b 2 + 0 all', "bad pointer"),
    ],
)
def test_inputs_are_checked(body, message):
    program = built(body)
    found = fault_message(program, on_simulator(program))
    assert message in found.text and found.position.source.name == "main.earl"


@pytest.mark.parametrize(
    ("glue", "message"),
    [
        ("\nEARL_VERB void f(Foo x) {}", "glue.cpp:2:16: error: a verb cannot take a `Foo x`"),
        ("EARL_VERB String f() {}", "cannot give a `String`"),
        ("EARL_VERB void f(int* p) {}", "cannot take a `int\\* p`"),
        ("EARL_VERB int x = 3;", "no plain function follows"),
        ("EARL_VERB", "no plain function follows"),
        ("EARL_VERB void f(int) {} EARL_VERB void F(float) {}", "a verb `f` already"),
        (f"EARL_VERB void f({', '.join(['int'] * 9)}) {{}}", "at most 8 inputs"),
        ("#define EARL_CPP_RAM (2 * 99)", "plain number"),
        ("#define EARL_CPP_RAM 2000", "2000 for C\\+\\+"),
        ("EARL_LIBRARY(Servo);", "names no library"),
    ],
)
def test_mistakes_in_the_file(glue, message):
    with pytest.raises(EarlError, match=message):
        built("", glue)


@pytest.mark.parametrize("name", ["commented", "quoted"])
def test_only_code_makes_verbs(name):
    with pytest.raises(EarlError, match="unknown verb"):
        built(name)


def test_the_program_has_less_ram_by_what_the_cpp_takes():
    assert built("", "#define EARL_CPP_RAM 300 // bytes").image.ram == UNO.ram - 300


def test_a_setting_that_is_commented_out_does_not_count():
    glue = "/*\n#define EARL_CPP_RAM 900\n*/\n#define EARL_CPP_RAM 300"
    assert built("", glue).image.ram == UNO.ram - 300
