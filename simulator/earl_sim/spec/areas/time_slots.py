"""The one step of a 1-Wire bus that no interrupt may disturb, not even the clock's."""

from earl_sim.spec.areas.rows import Module, hardware

# For each of a slot's two times, as in firmware/modules/time_slots.cpp.
LONGEST_MICROS = 70

NATIVES = (
    hardware(
        "time_slot",
        "_timeSlot",
        "n1 n2 n3 -- n4",
        "Pull pin n1 low for n2 microseconds. Read it n3 later or, if n3 is 0, drive it high.",
    ),
)
MODULES = (Module("time_slots", "1-Wire's time slots", ("time_slot",)),)
