"""Native verbs: those that the `native` instruction reaches by number.

Stored images depend on the numbers, so new rows of either kind go at the end. A hardware native
takes and gives integers, or a pointer to bytes where its effect says `p`. It is the attribute of
`Hardware`, and the function of the firmware's port, that bears its name.
"""

from earl_sim.spec.areas import buses, chip, data, interrupts, line, time_slots
from earl_sim.spec.areas.rows import core as _core
from earl_sim.spec.areas.rows import hardware as _hardware
from earl_sim.spec.instructions import OPS, Trait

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
    *interrupts.NATIVES,
    *chip.NATIVES,
    *line.NATIVES,
    *buses.NATIVES,
    *data.NATIVES,
    *time_slots.NATIVES,
)

# Instructions and natives, by name.
OPERATIONS = OPS | {native.name: native for native in NATIVES}
NATIVE_NUMBERS = {native.name: number for number, native in enumerate(NATIVES)}
