"""Which pins have a special job on each kind of board."""

from dataclasses import dataclass

from earl_sim.spec.boards import Board


@dataclass(frozen=True)
class Wiring:
    sda: int
    scl: int
    ss: int
    mosi: int
    miso: int
    sck: int
    # The PWM pins of the timers that keep `millis`, play tones and drive servos.
    clock_timer_pins: tuple[int, ...]
    tone_timer_pins: tuple[int, ...]
    servo_timer_pins: tuple[int, ...]
    interrupt_pins: frozenset[int]


_UNO = Wiring(
    sda=18,
    scl=19,
    ss=10,
    mosi=11,
    miso=12,
    sck=13,
    clock_timer_pins=(5, 6),
    tone_timer_pins=(3, 11),
    servo_timer_pins=(9, 10),
    interrupt_pins=frozenset(range(2, 20)),
)
_MEGA = Wiring(
    sda=20,
    scl=21,
    ss=53,
    mosi=51,
    miso=50,
    sck=52,
    clock_timer_pins=(4, 13),
    tone_timer_pins=(9, 10),
    servo_timer_pins=(44, 45, 46),
    interrupt_pins=frozenset(
        {2, 3, *range(10, 14), *range(18, 22), *range(50, 54), *range(62, 70)}
    ),
)
_BY_PIN_COUNT = {20: _UNO, 70: _MEGA}


def wiring_of(board: Board) -> Wiring:
    return _BY_PIN_COUNT[board.digital_pins]


def pin_name(board: Board, pin: int) -> str:
    return f"A{pin - board.first_analog_pin}" if pin >= board.first_analog_pin else f"D{pin}"


def digital_pin(board: Board, name: int | str) -> int:
    """From `7`, `D7`, `A0` or `SDA`. ValueError says why it cannot be used."""
    pin = _number(board, name)
    if not 0 <= pin < board.digital_pins:
        raise ValueError(f"the {board.name} has no digital pin {name}")
    if pin < 2:
        raise ValueError(f"pin {name} is the serial line")
    return pin


def analog_channel(board: Board, name: int | str) -> int:
    """From `A0`, its pin number or its channel number, as `analogRead` takes them."""
    channel = _number(board, name)
    if channel >= board.first_analog_pin:
        channel -= board.first_analog_pin
    if not 0 <= channel < board.analog_pins or str(name).upper().startswith("D"):
        raise ValueError(f"the {board.name} has no analog input {name}")
    return channel


def _number(board: Board, name: int | str) -> int:
    if isinstance(name, int):
        return name
    key, wiring = str(name).lower(), wiring_of(board)
    if key in ("sda", "scl", "ss", "mosi", "miso", "sck"):
        return int(getattr(wiring, key))
    if key == "led_builtin":
        return board.led_pin
    digits = key[1:] if key.startswith(("a", "d")) else key
    if not (digits.isascii() and digits.isdigit() and len(digits) < 6):
        raise ValueError(f"`{name}` is not a pin")
    return int(digits) + (board.first_analog_pin if key.startswith("a") else 0)
