"""The serial ports."""

from earl_sim.spec.areas.rows import Module, hardware

NATIVES = (
    hardware("peek_input", "_peek", "-- n", "What `key` will give, once `key?` is true."),
    hardware("input_waiting", "_available", "-- n", "The bytes in the input buffer."),
    hardware("flush_output", "flush", "--", "Wait until all output has left the board."),
)
MODULES = (
    Module("serial_buffers", "the serial buffers", ("peek_input", "input_waiting", "flush_output")),
)
