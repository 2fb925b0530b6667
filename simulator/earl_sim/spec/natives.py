"""Native verbs: those that the `native` instruction reaches by number.

Stored images depend on the numbers, so new rows of either kind go at the end. A hardware native
takes and gives integers, or a pointer to bytes where its effect says `p`. It is the attribute of
`Hardware`, and the function of the firmware's port, that bears its name. A computing native works
on its inputs and on what they point at. It is the function of that name in the firmware's namespace
`native`, and in vm/computing.
"""

from earl_sim.spec.instructions import OPS, Op, Trait


def _core(name: str, verb: str, effect: str, description: str, traits: Trait = Trait.NONE) -> Op:
    """One that works on the machine itself."""
    return Op(name, effect, description, verb=verb, traits=traits)


def _hardware(
    name: str, verb: str, effect: str, description: str, traits: Trait = Trait.NONE
) -> Op:
    return Op(name, effect, description, verb=verb, traits=Trait.HARDWARE | traits)


def _computing(name: str, verb: str, effect: str, description: str) -> Op:
    return Op(name, effect, description, verb=verb, traits=Trait.COMPUTES)


# Called as hardware natives are, though they touch nothing outside the machine.
ABOUT_FAULTS = (
    "fault_code",
    "fault_detail",
    "fault_kind",
    "fault_letter",
    "recall_fault",
    "fail_again",
)

NATIVES = (
    _core("halt", "halt", "status:n --", "End the program with this exit status.", Trait.ENDS_FLOW),
    _core(
        "fail",
        "failWith",
        "detail:n message:s --",
        "Fault with a message; `%d` or `%c` in it shows the detail.",
        Trait.ENDS_FLOW,
    ),
    _core("key_ready", "key?", "-- flag:n", "1 if `key` would not wait, else 0."),
    _core(
        "roll",
        "roll",
        "distance:n --",
        "Bring a value from below the top to the top: `1 roll` is `swap`.",
    ),
    _core(
        "float_bits", "floatBits", "number:r -- bits:n", "The IEEE 754 bits of a number as a float."
    ),
    _core("bits_float", "bitsFloat", "bits:n -- float:r", "The float with these IEEE 754 bits."),
    _core(
        "digits",
        "floatDigits",
        "number:r count:n -- digits:n exponent:n",
        "Round to so many digits.",
    ),
    _core("task_room", "", "n1 n2 --", "Set aside n1 task regions of n2 bytes each."),
    _core("spawn", "spawn", "verb:v --", "Start a verb as a task."),
    _core(
        "stop_task",
        "stopTask",
        "verb:v --",
        "End every task that was spawned with this verb.",
        Trait.YIELDS,
    ),
    _hardware(
        "millis", "millis", "-- milliseconds:n", "Milliseconds since reset; wraps after 24.9 days."
    ),
    _hardware(
        "micros",
        "micros",
        "-- microseconds:n",
        "Microseconds since reset; wraps after 35.8 minutes.",
    ),
    _hardware(
        "delay_micros", "delayMicroseconds", "microseconds:n --", "Wait, while no other task runs."
    ),
    _hardware(
        "pin_mode", "pinMode", "pin:n mode:n --", "Make a pin an INPUT, OUTPUT or INPUT_PULLUP."
    ),
    _hardware("analog_read", "analogRead", "pin:n -- reading:n", "Read an analog pin: 0 to 1023."),
    _hardware(
        "analog_write", "analogWrite", "pin:n duty:n --", "PWM on a pin, with a duty of 0 to 255."
    ),
    _hardware(
        "pulse_in",
        "pulseIn",
        "pin:n level:n timeout:n -- microseconds:n",
        "Time the pin's next pulse at that level; 0 unless it ends within the timeout.",
    ),
    _hardware("eeprom_read", "eepromRead", "address:n -- byte:n", "Read a byte of the EEPROM."),
    _hardware("eeprom_write", "eepromWrite", "address:n byte:n --", "Store a byte in the EEPROM."),
    # The standard libraries build on these; programs have no need of them.
    _hardware(
        "tone", "_tone", "n1 n2 n3 --", "Toggle pin n1 each n3 ticks of clock n2; 0 is none."
    ),
    _hardware(
        "servo", "_servo", "n1 n2 n3 --", "In slot n1 of each frame, pulse pin n2 for n3 us."
    ),
    _hardware("end_servos", "_endServos", "--", "Give the servos' timer back to PWM."),
    _hardware("i2c_step", "_i2cStep", "n1 n2 -- n3", "Step n2 of I2C; see native_settings.py."),
    _hardware("spi_setup", "_spiSetup", "n --", "Set up SPI; see native_settings.py."),
    _hardware("spi_transfer", "_spiTransfer", "n1 -- n2", "Exchange a byte over SPI."),
    _hardware("watch_pin", "_watchPin", "n1 n2 n3 --", "Count pin n2's edges in slot n1, if n3."),
    _hardware("edge_count", "_edgeCount", "n1 -- n2", "Slot n1's last level plus its edges since."),
    _hardware(
        "send_pixels",
        "_sendPixels",
        "p n1 n2 n3 --",
        "Send n1 bytes to the NeoPixels on pin n2, at brightness n3.",
    ),
    _hardware("fault_code", "faultCode", "-- code:n", "The code of the fault in hand, or 0."),
    _hardware(
        "fault_detail", "faultDetail", "-- detail:n", "That fault's index, pin, address or number."
    ),
    _hardware("fault_kind", "_faultKind", "-- n", "That fault's code and message, as one number."),
    _hardware("fault_letter", "_faultLetter", "n1 -- n2", "Byte n1 of its message or name, or 0."),
    _hardware(
        "recall_fault", "_recallFault", "n1 n2 --", "Take up the fault of this detail and kind."
    ),
    _hardware("fail_again", "_failAgain", "--", "Raise the fault in hand.", Trait.ENDS_FLOW),
    _core("on_fault", "onFault", "verb:v --", "Run this verb after a fault that nothing catches."),
    _hardware("restart", "restart", "--", "Start the program afresh.", Trait.ENDS_FLOW),
    _hardware(
        "watchdog", "watchdog", "milliseconds:n --", "Fault unless fed within this time; 0 ends it."
    ),
    _hardware("feed_watchdog", "feedWatchdog", "--", "Start the watchdog's time again."),
    _hardware("begin_glue", "", "ram:n digest:n --", "Fault unless the firmware has this C++."),
    _hardware("has_glue", "_hasGlue", "-- flag:n", "1 on a chip, and 0 on the simulator."),
    _hardware("glue_number", "_glueNumber", "bits:n place:n --", "Pass a number to a C++ verb."),
    _hardware("glue_bytes", "_glueBytes", "bytes:p place:n --", "Pass bytes to a C++ verb."),
    _hardware("call_glue", "_callGlue", "number:n -- bits:n", "Call a C++ verb."),
    _hardware("log_edges", "_logEdges", "p n1 n2 --", "Record slot n1's edges of mode n2 at p."),
    _hardware("next_edge", "_nextEdge", "-- n", "Take up an edge: its slot, + 8 if unrecorded."),
    _hardware("leave_edge", "_leaveEdge", "--", "Put that edge's record aside."),
    _hardware("edge_pin_read", "", "n1 -- n2", "As `digitalRead`, at that edge."),
    _hardware("edge_micros", "", "-- n", "As `micros`, at that edge."),
    _hardware("edge_millis", "", "-- n", "As `millis`, at that edge."),
    _hardware("follow_pins", "", "--", "Pins that are still as at that edge are read afresh."),
    _core(
        "attach_handler",
        "attachHandler",
        "pin:n verb:v mode:n --",
        "Interrupt with this verb on a pin's edges.",
    ),
    _hardware("detach_handler", "detachHandler", "pin:n --", "End the handler of pin n."),
    _core(
        "attach_timer",
        "attachTimer",
        "verb:v microseconds:n --",
        "Interrupt with this verb once in each period.",
    ),
    _hardware("detach_timer", "detachTimer", "--", "End the timer's handler."),
    _hardware("hold_handlers", "noInterrupts", "--", "Make handlers wait until `interrupts`."),
    _hardware("allow_handlers", "interrupts", "--", "Let handlers run again."),
    _hardware(
        "end_tone_in", "_endToneIn", "n1 n2 --", "End pin n1's tone in n2 ms, up to an hour."
    ),
    _hardware(
        "servo_range",
        "_servoRange",
        "n1 n2 n3 -- n4",
        "Keep pin n1's pulses within n2 to n3 us; 0 if there is no room to note that.",
    ),
    _hardware(
        "analog_reference",
        "_analogReference",
        "n1 -- n2",
        "Take AREF, the supply, 1.1 V or 2.56 V, for n1 from 0 up; 0 if that would short AREF.",
    ),
    _hardware("register_read", "_registerRead", "n1 -- n2", "The register at address n1."),
    _hardware("register_write", "_registerWrite", "n1 n2 --", "Store n2 in register n1."),
    _hardware("register_set", "_registerSet", "n1 n2 --", "Set the bits n2 of register n1."),
    _hardware("register_clear", "_registerClear", "n1 n2 --", "Clear the bits n2 of register n1."),
    _hardware("nap", "_nap", "n1 -- n2", "Sleep n1 ms, or to a pin's change; 0 if it broke off."),
    _hardware("peek_input", "_peek", "-- n", "What `key` will give, once `key?` is true."),
    _hardware("input_waiting", "_available", "-- n", "The bytes in the input buffer."),
    _hardware("flush_output", "flush", "--", "Wait until all output has left the board."),
    _hardware(
        "set_rate", "_setRate", "n1 -- n2", "Set the serial line to n1 baud; 0 if it cannot."
    ),
    _hardware("uart_state", "_uartState", "n1 -- n2", "Port n1: 1 if begun, 0 if not, -1 if none."),
    _hardware(
        "uart_begin", "_uartBegin", "p n1 n2 -- n3", "As `_setRate` for port n1, buffered at p."
    ),
    _hardware("uart_send", "_uartSend", "n1 n2 --", "Queue byte n2 for port n1."),
    _hardware("uart_step", "_uartStep", "n1 n2 -- n3", "On port n1: read, peek, count or flush."),
    _core(
        "size",
        "size",
        "pointer:p -- count:n",
        "The elements from here to the end of the array or string.",
    ),
    _hardware(
        "time_slot",
        "_timeSlot",
        "n1 n2 n3 -- n4",
        "Pull pin n1 low for n2 microseconds. Read it n3 later or, if n3 is 0, drive it high.",
    ),
    # A 64-bit number is two integers, the low half first. native_settings.py has the operations.
    _computing(
        "int64_math",
        "_int64Math",
        "n1 n2 n3 n4 n5 -- n6 n7 n8",
        "Operation n5 on two 64-bit integers; n8 is 1 if the result has wrapped.",
    ),
    _computing(
        "float64_math",
        "_float64Math",
        "n1 n2 n3 n4 n5 -- n6 n7",
        "Operation n5 on two 64-bit numbers.",
    ),
    _computing(
        "float64_digits",
        "_float64Digits",
        "n1 n2 n3 -- n4 n5 n6",
        "As `floatDigits` for a 64-bit float, up to 17: n4 has the last nine, and n5 the rest.",
    ),
    _computing(
        "cell_math",
        "_cellMath",
        "a b n -- c",
        "Operation n in 64 bits. On a board the result is then rounded to fit its cell.",
    ),
    _computing(
        "boxed_math",
        "_boxedMath",
        "a b c n -- d",
        "The same, but a result that fits no cell takes a free box of the pool c, if there is one.",
    ),
    _computing(
        "cell_bits",
        "_cellBits",
        "a b -- n1 n2",
        "A number, or one in a box of the pool b, as a 64-bit float.",
    ),
    _computing("block_copy", "_blockCopy", "p1 p2 n --", "Copy n bytes from p1 to p2."),
    _computing("block_fill", "_blockFill", "p n1 n2 --", "Make n1 bytes n2."),
    _computing("block_reverse", "_blockReverse", "p n --", "Reverse n bytes."),
    _computing("block_print", "_blockPrint", "p n --", "Send n bytes."),
    _computing("block_compare", "_blockCompare", "p1 p2 n1 -- n2", "The order of n1 bytes each."),
    _computing("block_find", "_blockFind", "p n1 n2 -- n3", "The place of n2 in n1 bytes, or -1."),
    _computing(
        "block_characters", "_blockCharacters", "p n1 -- n2", "The characters in n1 bytes of UTF-8."
    ),
    _computing(
        "big_math",
        "_bigMath",
        "a n1 b n2 c n3 -- n4 n5",
        "Operation n3 on integers of n1 and n2 bytes, with the result at c.",
    ),
    _computing(
        "big_to_text",
        "_bigToText",
        "a n1 n2 p -- n3",
        "Write an integer of n1 bytes in base n2 at p, and count the characters.",
    ),
    _computing(
        "big_from_text",
        "_bigFromText",
        "p1 n1 n2 p2 -- n3 n4",
        "Read n1 digits in base n2 as an integer at p2; give its low half and its size.",
    ),
)

# Instructions and natives, by name.
OPERATIONS = OPS | {native.name: native for native in NATIVES}
NATIVE_NUMBERS = {native.name: number for number, native in enumerate(NATIVES)}
COMPUTING = {native.name: native for native in NATIVES if native.computes}
# For each native that stores bytes, which of its inputs points at them.
STORES_BYTES = {
    "glue_bytes": 0,
    "boxed_math": 2,
    "block_copy": 1,
    "block_fill": 0,
    "block_reverse": 0,
    "big_math": 4,
    "big_to_text": 3,
    "big_from_text": 3,
}
