"""A recording as a Value Change Dump, for GTKWave or PulseView."""

from pathlib import Path
from typing import IO

from vcd.writer import VCDWriter

from earl.rig.recording import Recording
from earl_sim.circuit.events import Edge, Transfer, Voltage
from earl_sim.spec.boards import Board

_TIMESCALE, _TICKS_PER_SECOND = "10 ns", 100_000_000
_BUS_SIGNALS = {"i2c": ("i2c_byte",), "spi": ("spi_sent", "spi_received")}


def write_trace(recording: Recording, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        _write(recording, file)


def _write(recording: Recording, file: IO[str]) -> None:
    writer = VCDWriter(file, _TIMESCALE, date="", version="EARL")
    pins = {
        pin: writer.register_var("pins", name, "wire", 1, init=0)
        for pin, name in recording.shown_pins().items()
    }
    channels = {
        channel: writer.register_var("analog", f"A{channel}", "wire", 10, init=0)
        for channel in sorted(recording.channels)
    }
    buses = {
        bus: [writer.register_var("buses", name, "wire", 8, init="z") for name in _BUS_SIGNALS[bus]]
        for bus in sorted(recording.buses)
    }
    devices = {
        name: writer.register_var("devices", name, "string") for name in sorted(recording.devices)
    }
    for event in recording.events():
        time = _ticks(event.cycle, recording.circuit.board)
        if isinstance(event, Edge):
            if event.pin in pins:
                writer.change(pins[event.pin], time, event.level)
        elif isinstance(event, Voltage):
            writer.change(channels[event.channel], time, event.reading)
        elif isinstance(event, Transfer):
            has_byte = event.kind not in ("start", "stop")
            for signal, byte in zip(buses[event.bus], (event.byte, event.answer), strict=False):
                writer.change(signal, time, byte if has_byte else "z")
        else:
            writer.change(devices[event.device], time, event.text)
    writer.close(_ticks(recording.circuit.now, recording.circuit.board))


def _ticks(cycle: int, board: Board) -> int:
    return cycle * _TICKS_PER_SECOND // board.clock_hz
