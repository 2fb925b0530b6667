"""Native verbs: those that the `native` instruction reaches by number.

Stored images depend on the numbers, so new rows go at the end. A hardware native takes and gives
integers, or a pointer to bytes where its effect says `p`. It is the attribute of `Hardware`, and
the function of the firmware's port, that bears its name.
"""

from earl_sim.spec.instructions import Op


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
    _native(
        "pulse_in",
        "pulseIn",
        "n1 n2 n3 -- n4",
        "Microseconds of pin n1's next pulse at level n2; 0 unless it ends within n3 of them.",
    ),
    _native("eeprom_read", "eepromRead", "n1 -- n2", "The EEPROM's byte at address n1."),
    _native("eeprom_write", "eepromWrite", "n1 n2 --", "Make n2 the EEPROM's byte at address n1."),
    # The standard libraries build on these; programs have no need of them.
    _native("tone", "_tone", "n1 n2 n3 --", "Toggle pin n1 each n3 ticks of clock n2; 0 is none."),
    _native("servo", "_servo", "n1 n2 n3 --", "In slot n1 of each frame, pulse pin n2 for n3 us."),
    _native("end_servos", "_endServos", "--", "Give the servos' timer back to PWM."),
    _native("i2c_step", "_i2cStep", "n1 n2 -- n3", "Step n2 of an I2C transfer; see i2c.earl."),
    _native("spi_setup", "_spiSetup", "n --", "Set the SPI clock, mode and order; see spi.earl."),
    _native("spi_transfer", "_spiTransfer", "n1 -- n2", "Exchange a byte over SPI."),
    _native("watch_pin", "_watchPin", "n1 n2 n3 --", "Count pin n2's edges in slot n1, if n3."),
    _native("edge_count", "_edgeCount", "n1 -- n2", "Slot n1's last level plus its edges since."),
    _native(
        "send_pixels",
        "_sendPixels",
        "p n1 n2 n3 --",
        "Send n1 bytes to the NeoPixels on pin n2, at brightness n3.",
    ),
)

NATIVES = CORE_NATIVES + HARDWARE_NATIVES
NATIVE_NUMBERS = {native.name: number for number, native in enumerate(NATIVES)}
