"""The serial ports."""

from earl_sim.spec.areas.rows import Module, hardware

RATE_MODULE = "serial_rate"

NATIVES = (
    hardware("peek_input", "_peek", "-- n", "What `key` will give, once `key?` is true."),
    hardware("input_waiting", "_available", "-- n", "The bytes in the input buffer."),
    hardware("flush_output", "flush", "--", "Wait until all output has left the board."),
    hardware("set_rate", "_setRate", "n1 -- n2", "Set the serial line to n1 baud; 0 if it cannot."),
    hardware("uart_state", "_uartState", "n1 -- n2", "Port n1: 1 if begun, 0 if not, -1 if none."),
    hardware(
        "uart_begin", "_uartBegin", "p n1 n2 -- n3", "As `_setRate` for port n1, buffered at p."
    ),
    hardware("uart_send", "_uartSend", "n1 n2 --", "Queue byte n2 for port n1."),
    hardware("uart_step", "_uartStep", "n1 n2 -- n3", "On port n1: read, peek, count or flush."),
)
MODULES = (
    Module("serial_buffers", "the serial buffers", ("peek_input", "input_waiting", "flush_output")),
    Module(RATE_MODULE, "the serial line's rate", ("set_rate",)),
    Module("uarts", "more serial ports", ("uart_state", "uart_begin", "uart_send", "uart_step")),
)
