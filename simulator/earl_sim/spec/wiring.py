"""Pins by the names that users give them."""

from earl_sim.spec.boards import FIRST_FREE_PIN, Board


def pin_name(board: Board, pin: int) -> str:
    return f"A{pin - board.first_analog_pin}" if pin >= board.first_analog_pin else f"D{pin}"


def digital_pin(board: Board, name: int | str) -> int:
    """From `7`, `D7`, `A0` or `SDA`. ValueError says why it cannot be used."""
    pin = _number(board, name)
    if not 0 <= pin < board.digital_pins:
        raise ValueError(f"the {board.name} has no digital pin {name}")
    if pin < FIRST_FREE_PIN:
        raise ValueError(f"pin {name} is the serial line")
    return pin


def analog_channel(board: Board, name: int | str) -> int:
    """From `A0`, its pin number or its channel number, as `analogRead` takes them.

    `AREF` follows the last channel.
    """
    if str(name).upper() == "AREF":
        return board.analog_pins
    channel = _number(board, name)
    if channel >= board.first_analog_pin:
        channel -= board.first_analog_pin
    if not 0 <= channel < board.analog_pins or str(name).upper().startswith("D"):
        raise ValueError(f"the {board.name} has no analog input {name}")
    return channel


def _number(board: Board, name: int | str) -> int:
    if isinstance(name, int):
        return name
    key, wiring = str(name).lower(), board.wiring
    if key in ("sda", "scl", "ss", "mosi", "miso", "sck"):
        return int(getattr(wiring, key))
    if key == "led_builtin":
        return board.led_pin
    digits = key[1:] if key.startswith(("a", "d")) else key
    if not (digits.isascii() and digits.isdigit() and len(digits) < 6):
        raise ValueError(f"`{name}` is not a pin")
    return int(digits) + (board.first_analog_pin if key.startswith("a") else 0)
