"""A Mega's other serial ports at the prompt, which moves the bytes that hold their buffers."""

import ctypes

from earl_sim.spec.boards import MEGA
from support.bootloading import read_until
from support.chip_wire import ChipWire
from support.live import CtrlC, Talk, own_pc, running, talk  # noqa: F401

# The array lies before the buffers, and so comes to lie where they were.
PROGRAM = """\
"spare" 200 1 bytes.  "count" varies.  "uart" library
"total" means 0  200 times i spare @ + next .
"setup" means total drop  1 9600 uartBegin .
"loop" means total count @ + %  1 uartAvailable %  100 delay .
"""


def type_in(chip, data):
    chip.call("serial_port_send", 1, data, len(data))


def heard(chip):
    buffer = ctypes.create_string_buffer(64)
    count = chip.call("serial_port_receive", 1, buffer, len(buffer))
    return buffer.raw[:count]


def test_a_port_keeps_its_input_and_goes_on_after_a_new_variable():
    chip = running(PROGRAM, MEGA)
    lines = [
        lambda: type_in(chip, b"O"),
        '5 delay  "new" varies.  7 new !',
        lambda: type_in(chip, b"K"),
        '1 "AT" uartPrint  5 delay  1 uartRead emit  1 uartRead emit  new @ %',
    ]
    assert talk(chip, *lines) == Talk("OK7\n")
    assert heard(chip) == b"AT"


def test_input_that_keeps_coming_reaches_no_other_variable():
    chip = running(PROGRAM, MEGA)
    type_in(chip, b"x" * 20_000)
    empty = "begin 1 uartRead 0 < until"
    lines = [f'{empty}  "new" 20 1 varies.', f"{empty}  0 20 times i new @ + next total + %"]
    assert talk(chip, *lines) == Talk("0\n")
    assert b"\n0\n64\n" in read_until(ChipWire(chip), b"\n0\n64\n", 1)


def test_input_that_comes_as_the_program_is_set_aside_reaches_no_other_variable():
    class TypingAtCtrlC(CtrlC):
        def read(self, timeout):
            was_armed, data = self.armed, super().read(timeout)
            if was_armed and not self.armed:
                type_in(self.chip, b"x" * 64)
            return data

    wire = TypingAtCtrlC(running(PROGRAM, MEGA), cue=b"0\n0\n")
    result = talk(wire, '"new" 20 1 varies.', wire.arm, "\\resume", "total 1 + %", interactive=True)
    assert result.output.endswith("\n1\n")


def test_a_port_that_a_line_began_leaves_the_programs_stack_alone():
    source = '"setup" means 20 times 0 next  3000 delay  19 times + next % .'
    chip = running(source, MEGA)
    assert talk(chip, '"uart" library  1 9600 uartBegin').status == 0
    type_in(chip, b"x" * 64)
    assert read_until(ChipWire(chip), b"\n", 4).endswith(b"0\n")
