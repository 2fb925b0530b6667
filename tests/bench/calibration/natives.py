"""Probes for the natives, the pins, tasks and faults. Each runs on every firmware that it can."""

from functools import cache

from bench.calibration.instructions import BYTES, image_of
from bench.calibration.timing import Probe
from support.engines import link_text

PAUSE = "1500, delay_micros"
PULSES = "pin 4 high for 130us every 700us"
TYPED = '10ms serial "abcdefgh"'
MEMORY = "attach memory 0x50 256"


def repeated(code, times=5):
    return f"{times}, loop_times end@, {code}, next, end@:"


# Assembly, each with its input script.
ASSEMBLED = [
    repeated("millis, micros, drop_two, key_ready, drop, 9, bits_float, float_bits, drop"),
    "0, delay_micros, 1, delay_micros, 77, delay_micros, 20000, delay_micros",
    repeated("7, 0, pin_mode, 7, 2, pin_mode, 7, pin_read, drop, 7, 1, pin_mode"),
    repeated("pin_high 7, pin_low 7, 7, 0, pin_write, 7, 1, pin_write, 5, 1, pin_write"),
    repeated("5, 90, analog_write, 5, 99, analog_write, 5, 0, analog_write, 5, 255, analog_write"),
    *(
        repeated(f"5, 90, analog_write, {ending}")
        for ending in ("pin_high 5", "pin_low 5", "5, 1, pin_write", "5, pin_read, drop")
    ),
    repeated("0, analog_read, drop"),
    "1, analog_reference, drop, 2, analog_reference, drop, 1, analog_reference, drop",
    repeated("7, eeprom_read, drop, 7, 255, eeprom_write"),
    repeated(f"7, index 0, eeprom_write, {PAUSE}, {PAUSE}, {PAUSE}"),
    repeated("8, index 0, eeprom_write, 9, index 0, eeprom_write, 7, eeprom_read, drop", 9),
    (repeated(f"4, 1, 5000, pulse_in, drop, {PAUSE}", 9), PULSES),
    *(repeated(f"4, 1, {micros}, pulse_in, drop", 2) for micros in range(100, 130, 5)),
    *(repeated(f"{pin}, 6, 200, tone, {pin}, 5, 200, tone, {pin}, 0, 0, tone") for pin in (8, 6)),
    repeated("8, 6, 200, tone, 8, 100, end_tone_in, 8, 0, 0, tone"),
    *(f"{repeated(f'1, {pin}, 1500, servo')}, end_servos" for pin in (7, 6)),
    f"7, 600, 2000, servo_range, drop, {repeated('7, 600, 2000, servo_range, drop')}",
    repeated("80, spi_setup, 1, spi_transfer, drop, 83, spi_setup, 1, spi_transfer, drop"),
    repeated("0, 2, 1, watch_pin, 0, edge_count, 8, edge_count, drop_two, 0, 2, 0, watch_pin"),
    *(
        f"0, bounded {BYTES}, {count}, {pin}, 255, send_pixels"
        for count, pin in ((3, 7), (45, 7), (9, 6))
    ),
    *(repeated(f"{pin}, 6, 9, time_slot, drop, {pin}, 60, 0, time_slot, drop") for pin in (7, 6)),
    repeated(
        "37, register_read, drop, 37, 1, register_write, 37, 2, register_set, 37, 3, register_clear"
    ),
    repeated("500, watchdog, feed_watchdog, 0, watchdog"),
    repeated("0, nap, drop"),
    "flush_output, 115200, set_rate, drop, 57600, set_rate, drop, flush_output",
    f"65, emit, {PAUSE}, flush_output, 57600, set_rate, drop, 57600, set_rate, drop",
    (f"20000, delay_micros, {repeated('input_waiting, peek_input, key, drop_two, drop')}", TYPED),
    repeated("hold_handlers, allow_handlers, detach_timer, 2, detach_handler"),
    repeated("fault_code, fault_detail, drop_two, fault_kind, drop, 0, 0, recall_fault"),
    "'nothing, on_fault",
    *(
        repeated(f"1, 1, 1, begin_try {kept} on@, end_try {kept}, on@:, drop_two, drop")
        for kept in (0, 1)
    ),
    *(
        f"begin_try 0 on@, {mistake}, end_try 0, on@:, 1, fault_letter, 9, fault_letter, drop_two"
        for mistake in (
            "1, 0, divide, drop",
            f"999, array_get {BYTES}, drop",
            "1, fetch, drop",
            "1.5, 1, bit_and, drop",
            "99, pin_read, drop",
            "-1, eeprom_read, drop",
            "1, string_lit short, fail",
            "begin_try 0 in@, 1, fetch, drop, end_try 0, in@:, fail_again",
        )
    ),
    repeated("1, uart_state, drop"),
]
ON_A_MEGA = [
    (
        "0, bounded 1, 1, 115200, uart_begin, drop, 20000, delay_micros, "
        + repeated("1, 65, uart_send, 1, 2, uart_step, 1, 0, uart_step, drop_two", 12),
        'attach uart 1\n10ms uart "abcdef"',
    )
]

WAITERS = ("2 delay", "500 delay", "key drop", "begin yield again")
# EARL, for what only the libraries and the linker can set up.
LINKED = [
    *(
        f"""{" ".join(f'"spare{n}" means . ' for n in range(spares))} "other" means {waiter} .
        "setup" means {" ".join(f"' spare{n} spawn" for n in range(spares))}
            4 times ' other spawn 5 times yield next ' other stopTask next 0 halt ."""
        for waiter in WAITERS
        for spares in (0, 3)
    ),
    *(
        f""""short" means 2 delay . "other" means {waiter} . "setup" means 4 times
            ' short spawn ' other spawn 4 times yield next ' short stopTask ' other stopTask
        next 0 halt ."""
        for waiter in WAITERS[1:3]
    ),
    """"other" means 3 times 20 delay next . "setup" means 5 times 0 delay next ' other spawn
        9 times 7450 delayMicroseconds yield next 0 halt .""",
    *(
        (
            f""""i2c" library "held" 8 1 bytes. "idle" means . "setup" means
                {first} {rate} i2cSetClock 3 times
                0x50 0 0 held 8 i2cWriteRegisters  0x50 0 0 held 8 i2cReadRegisters
                0x50 1 2 i2cWriteRegister  0x50 1 i2cReadRegister drop next 0 halt .""",
            MEMORY,
        )
        for first, rate in (("", 100_000), ("", 400_000), ("' idle spawn", 100_000))
    ),
    *(
        f""""events" library "seen" means 7 digitalRead millis micros 2drop drop
            8 LOW digitalWrite 7 digitalRead drop yield .
            "setup" means
            {" ".join(f"{pin} ' seen CHANGE attachInterrupt" for pin in pins)} 2 OUTPUT pinMode
            6 times 2 i 1 and digitalWrite yield yield yield next 0 halt ."""
        for pins in ((2,), (2, 3, 10))
    ),
    """"events" library "never" means . "setup" means 3 times
        2 ' never RISING attachHandler 2 detachHandler
        ' never 900000 attachTimer detachTimer next 0 halt .""",
]
ENDLESS = [f'"setup" means "{"x" * size}" length drop restart .' for size in (1, 600)]


def _with_script(entry):
    return (entry, "") if isinstance(entry, str) else entry


@cache
def probes(board):
    found = [
        Probe(image_of(board, [[code]]), script)
        for code, script in map(_with_script, ASSEMBLED + ON_A_MEGA * bool(board.uarts))
    ]
    found += (
        Probe(link_text(text, board).image, script) for text, script in map(_with_script, LINKED)
    )
    return found + [Probe(link_text(text, board).image, cycles=400_000) for text in ENDLESS]
