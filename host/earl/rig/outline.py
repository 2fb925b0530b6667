"""A script read for its shape: the parts, their wires and places, and what each line is about."""

from dataclasses import dataclass, field
from typing import NamedTuple

from earl.rig.script import Command, Player
from earl.rig.script_line import PinWord
from earl.source.messages import EarlError, Message
from earl.source.position import Position, Source
from earl_sim.circuit import Circuit, Device
from earl_sim.circuit.uart import Uart
from earl_sim.devices.i2c_device import I2cDevice
from earl_sim.devices.scripted import ScriptedDevice, ScriptedSpiDevice
from earl_sim.devices.spi_device import SpiDevice
from earl_sim.spec.boards import Board

# The Mega's TX pins, by their port. Each RX is the next pin.
_UART_SENDS = {1: 18, 2: 16, 3: 14}


class Lead(NamedTuple):
    """A wire from a part to the board. Without a word in the script it cannot be moved."""

    role: str
    pin: int
    word: PinWord | None = None


class Part(NamedTuple):
    device: Device
    attach: Command
    leads: list[Lead]

    @property
    def settings(self) -> list[Position]:
        """The words between its kind and its name."""
        words = self.attach.line.words[2:]
        return words[:-2] if len(words) > 1 and words[-2].word.lower() == "as" else words


@dataclass
class Outline:
    circuit: Circuit
    places: dict[str, tuple[int, int]]
    warnings: list[Message]
    parts: dict[str, Part] = field(default_factory=dict)
    commands: list[Command] = field(default_factory=list)
    errors: list[EarlError] = field(default_factory=list)


def outline_of(source: Source, board: Board) -> Outline:
    """A bad line is noted and passed over. The devices are left as they are at the start."""
    circuit = Circuit(board)
    player = Player(circuit)
    outline = Outline(circuit, player.places, player.warnings)
    for number in range(1, len(source.lines) + 1):
        watchers = [len(wire.watchers) for wire in circuit.wires]
        try:
            command = player.play_line(source, number)
        except EarlError as error:
            outline.errors.append(error)
            continue
        if command:
            outline.commands.append(command)
        if command and command.verb == "attach" and (device := command.device):
            watched = {
                wire.pin for wire in circuit.wires if len(wire.watchers) > watchers[wire.pin]
            }
            outline.parts[device.name] = Part(device, command, _leads(device, command, watched))
    try:
        circuit.advance(0)
    except EarlError as error:
        outline.errors.append(error)
    return outline


def _leads(device: Device, attach: Command, watched: set[int]) -> list[Lead]:
    leads = [Lead(word.wanted, word.pin, word) for word in attach.line.pins]
    wiring = device.circuit.wiring
    if isinstance(device, I2cDevice):
        leads += Lead("SDA", wiring.sda), Lead("SCL", wiring.scl)
    elif isinstance(device, SpiDevice | ScriptedSpiDevice):
        leads += Lead("MOSI", wiring.mosi), Lead("MISO", wiring.miso), Lead("SCK", wiring.sck)
    elif isinstance(device, Uart):
        leads += Lead("RX", _UART_SENDS[device.port]), Lead("TX", _UART_SENDS[device.port] + 1)
    # A user's device may know its pins without being told.
    used = watched | set(device._driven if isinstance(device, ScriptedDevice) else ())
    return leads + [Lead("", pin) for pin in sorted(used - {lead.pin for lead in leads})]
