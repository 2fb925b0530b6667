"""Sleep, timers, the converter and the registers."""

from earl_sim.spec.areas.rows import Module, hardware

_REGISTERS = (
    hardware("register_read", "_registerRead", "n1 -- n2", "The register at address n1."),
    hardware("register_write", "_registerWrite", "n1 n2 --", "Store n2 in register n1."),
    hardware("register_set", "_registerSet", "n1 n2 --", "Set the bits n2 of register n1."),
    hardware("register_clear", "_registerClear", "n1 n2 --", "Clear the bits n2 of register n1."),
)
NATIVES = (
    hardware("end_tone_in", "_endToneIn", "n1 n2 --", "End pin n1's tone in n2 ms, up to an hour."),
    hardware(
        "servo_range",
        "_servoRange",
        "n1 n2 n3 -- n4",
        "Keep pin n1's pulses within n2 to n3 us; 0 if there is no room to note that.",
    ),
    hardware(
        "analog_reference",
        "_analogReference",
        "n1 -- n2",
        "Take AREF, the supply, 1.1 V or 2.56 V, for n1 from 0 up; 0 if that would short AREF.",
    ),
    *_REGISTERS,
    hardware("nap", "_nap", "n1 -- n2", "Sleep n1 ms, or to a pin's change; 0 if it broke off."),
)
MODULES = (
    Module("timed_tones", "timed tones", ("end_tone_in",)),
    Module("servo_ranges", "the ranges of servos", ("servo_range",)),
    Module("analog_reference", "the converter's reference", ("analog_reference",)),
    Module("registers", "the registers", tuple(native.name for native in _REGISTERS)),
    Module("sleep", "sleep", ("nap",)),
)
