"""Pin events and interrupt handlers."""

from earl_sim.spec.areas.rows import Module, core, hardware
from earl_sim.spec.instructions import Op

# The modes of `attachInterrupt` and `attachHandler`.
CHANGE, FALLING, RISING = 1, 2, 3
# The limits and sizes below are also in firmware/modules/handlers.cpp.
HANDLER_PINS = 4
TIMER_MICROS = range(20, 4_000_001)
# An image with handlers ends its bytes with this many: their stack, then the table of them.
HANDLER_STACK_BYTES, HANDLER_TABLE_BYTES = 104, 36
HANDLER_BYTES = HANDLER_STACK_BYTES + HANDLER_TABLE_BYTES
ONLY_IN_A_PROGRAM = "a handler can be attached only by a built program, from `setup` on"

_EDGE_LOG = (
    hardware("log_edges", "_logEdges", "p n1 n2 --", "Record slot n1's edges of mode n2 at p."),
    hardware("next_edge", "_nextEdge", "-- n", "Take up an edge: its slot, + 8 if unrecorded."),
    hardware("leave_edge", "_leaveEdge", "--", "Put that edge's record aside."),
    # The linker puts these into the verbs of `attachInterrupt`.
    hardware("edge_pin_read", "", "n1 -- n2", "As `digitalRead`, at that edge."),
    hardware("edge_micros", "", "-- n", "As `micros`, at that edge."),
    hardware("edge_millis", "", "-- n", "As `millis`, at that edge."),
    hardware("follow_pins", "", "--", "Pins that are still as at that edge are read afresh."),
)
_HANDLERS = (
    core("attach_handler", "attachHandler", "n1 v n2 --", "Interrupt with v on pin n1's edges n2."),
    hardware("detach_handler", "detachHandler", "n --", "End the handler of pin n."),
    core("attach_timer", "attachTimer", "v n --", "Interrupt with v every n microseconds."),
    hardware("detach_timer", "detachTimer", "--", "End the timer's handler."),
    hardware("hold_handlers", "noInterrupts", "--", "Make handlers wait until `interrupts`."),
    hardware("allow_handlers", "interrupts", "--", "Let handlers run again."),
)
# For each native that names a handler, which of its inputs that is.
ATTACHES = {"attach_handler": 1, "attach_timer": 0}

NATIVES: tuple[Op, ...] = (*_EDGE_LOG, *_HANDLERS)
MODULES: tuple[Module, ...] = (
    Module("edge_log", "recording edges", tuple(op.name for op in _EDGE_LOG)),
    Module("handlers", "interrupt handlers", tuple(op.name for op in _HANDLERS)),
)
# The modules that these cannot be linked without.
RESTS_ON = {"edge_log": ("pin_events",), "handlers": ("pin_events", "machine_code")}
