"""Native verbs: those that the `native` instruction reaches by number.

Stored images depend on the numbers, so new rows go at the end. A hardware native takes and gives
integers, or a pointer to bytes where its effect says `p`. It is the method of `Hardware`, and
the function of the firmware's port, that bears its name.
"""

from earl_sim.instructions import Op


def _native(name: str, verb: str, effect: str, description: str) -> Op:
    return Op(name, effect, description, verb=verb)


# These work on the machine itself, so the core holds them.
CORE_NATIVES = (
    _native("halt", "halt", "n --", "End the program with this exit status."),
    _native("fail", "failWith", "n s --", "Fault with a message; `%d` or `%c` in it shows n."),
    _native("key_ready", "key?", "-- n", "1 if `key` would not wait, else 0."),
    _native("roll", "roll", "n --", "Bring the value n below the top to the top."),
    _native("float_bits", "floatBits", "r -- n", "The IEEE 754 bits of a number as a float."),
    _native("bits_float", "bitsFloat", "n -- r", "The float with these IEEE 754 bits."),
    _native("digits", "floatDigits", "r n1 -- n2 n3", "Round to n1 digits: digits, exponent."),
    _native("task_room", "", "n1 n2 --", "Set aside n1 task regions of n2 bytes each."),
    _native("spawn", "spawn", "v --", "Start a verb as a task."),
    _native("stop_task", "stopTask", "v --", "End every task that was spawned with this verb."),
)

HARDWARE_NATIVES = (
    _native("millis", "millis", "-- n", "Milliseconds since reset; wraps after 24.9 days."),
    _native("micros", "micros", "-- n", "Microseconds since reset; wraps after 35.8 minutes."),
    _native("delay_micros", "delayMicroseconds", "n --", "Wait n microseconds; no task runs."),
    _native("pin_mode", "pinMode", "n1 n2 --", "Make pin n1 an INPUT, OUTPUT or INPUT_PULLUP."),
    _native("analog_read", "analogRead", "n1 -- n2", "Read an analog pin: 0 to 1023."),
    _native("analog_write", "analogWrite", "n1 n2 --", "PWM on pin n1, with duty 0 to 255."),
)

NATIVES = CORE_NATIVES + HARDWARE_NATIVES
NATIVE_NUMBERS = {native.name: number for number, native in enumerate(NATIVES)}
