"""The numbers that pin events and interrupt handlers have on every engine."""

# The modes of `attachInterrupt` and `attachHandler`.
CHANGE, FALLING, RISING = 1, 2, 3
# The limits and sizes below are also in firmware/modules/handlers.cpp.
HANDLER_PINS = 4
TIMER_MICROS = range(20, 4_000_001)
# An image with handlers ends its bytes with this many: their stack, then the table of them.
HANDLER_STACK_BYTES, HANDLER_TABLE_BYTES = 104, 36
HANDLER_BYTES = HANDLER_STACK_BYTES + HANDLER_TABLE_BYTES
ONLY_IN_A_PROGRAM = "a handler can be attached only by a built program, from `setup` on"
# For each native that names a handler, which of its inputs that is.
ATTACHES = {"attach_handler": 1, "attach_timer": 0}
