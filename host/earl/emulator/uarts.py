"""Carries bytes between an emulated Mega's other serial ports and the devices on them."""

import ctypes

from earl.emulator.chip import Chip
from earl_sim.circuit import Circuit
from earl_sim.circuit.uart import uarts_on

_PIECE = 1024


def exchange_on_uarts(chip: Chip, circuit: Circuit) -> None:
    """What is sent on a port with no device is dropped."""
    if not chip.board.uarts:
        return
    ends, buffer = uarts_on(circuit), ctypes.create_string_buffer(_PIECE)
    for port in range(1, chip.board.uarts + 1):
        heard = b""
        while count := chip.call("serial_port_receive", port, buffer, _PIECE):
            heard += buffer.raw[:count]
        if not (end := ends.get(port)):
            continue
        if (heard or end.unsent) and (byte_cycles := chip.call("serial_byte_cycles", port)):
            end.check_rate(byte_cycles)
        if heard:
            end.receive(heard)
        while end.unsent:
            data = end.unsent.popleft()[1]
            chip.call("serial_port_send", port, data, len(data))
