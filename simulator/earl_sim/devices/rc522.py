"""The MFRC522 card reader on SPI, with one card at a time. It has no MIFARE cipher."""

from typing import Self

from earl_sim.devices.proximity_card import ID_LENGTHS, ProximityCard, crc
from earl_sim.devices.scripted import Change, ScriptedSpiDevice, Steps
from earl_sim.devices.words import Words
from earl_sim.spec.native_settings import Spi

_COMMAND, _COM_IRQ, _DIV_IRQ, _ERROR, _FIFO_DATA, _FIFO_LEVEL = 0x01, 0x04, 0x05, 0x06, 0x09, 0x0A
_CONTROL, _BIT_FRAMING, _MODE, _TX_MODE, _RX_MODE = 0x0C, 0x0D, 0x11, 0x12, 0x13
_TX_CONTROL, _TX_ASK, _CRC_HIGH, _CRC_LOW, _VERSION = 0x14, 0x15, 0x21, 0x22, 0x37
_T_MODE, _T_PRESCALER, _T_RELOAD = 0x2A, 0x2B, slice(0x2C, 0x2E)
_AT_RESET = {
    **{_COMMAND: 0x20, 0x02: 0x80, _COM_IRQ: 0x14, 0x07: 0x21, 0x0B: 0x08, _CONTROL: 0x10},
    **{0x0E: 0xA0, _MODE: 0x3F, _TX_CONTROL: 0x80, 0x16: 0x10, 0x17: 0x84, 0x18: 0x84, 0x19: 0x4D},
    **{_CRC_HIGH: 0xFF, _CRC_LOW: 0xFF, 0x24: 0x26, 0x26: 0x48, 0x27: 0x88, _VERSION: 0x92},
}
_CALC_CRC, _TRANSCEIVE, _SOFT_RESET, _POWER_DOWN, _RECEIVER_OFF = 0x03, 0x0C, 0x0F, 0x10, 0x20
_TX_IRQ, _RX_IRQ, _ERROR_IRQ, _TIMER_IRQ, _CRC_IRQ = 0x40, 0x20, 0x02, 0x01, 0x04
_OVERFLOW, _CRC_ERROR, _FULL_ASK = 0x10, 0x04, 0x40
# The top bit reads, sets, flushes, starts or enables, by the register.
_TOP = 0x80
_CRC_PRESETS = (0, 0x6363, 0xA671, 0xFFFF)
_FIFO_BYTES, _CARRIER_MHZ = 64, 13.56
# In microseconds. A byte has a parity bit.
_BYTE, _BEFORE_ANSWER, _CARD_START, _OSCILLATOR_START = 9 * 128 / _CARRIER_MHZ, 91, 5_000, 38


class Rc522(ScriptedSpiDevice):
    kind = "rc522"

    def __init__(self, select: int | str) -> None:
        super().__init__(select)
        self.card: ProximityCard | None = None
        self.health = "sound"
        self._address: int | None = None
        self._card_powered_at = self._ready_at = 0.0
        # Counts the commands, so that a new one cancels what the last left under way.
        self._commands = 0
        self.power_up()

    @classmethod
    def from_script(cls, words: Words) -> Self:
        return cls(words.pin("the select pin"))

    def obey(self, words: Words) -> Change:
        choices = ("card", "reset", "garbled", "busy", "sound")
        action = words.one_of("something that happens to a reader", choices)
        if action == "reset":
            return self.power_up
        if action != "card":
            return lambda: setattr(self, "health", action)
        word = words.take("a card's id")
        try:
            uid = bytes.fromhex(word.replace(":", " "))
        except ValueError:
            uid = b""
        if len(uid) not in ID_LENGTHS:
            raise ValueError(f"`{word}` is not an id of 4, 7 or 10 bytes, such as DE:AD:BE:EF")
        micros = words.microseconds() if words.skip("for") else 200_000
        return lambda: self.start(self._present(ProximityCard(uid), micros))

    def connect(self) -> None:
        super().connect()
        self.watch(self.select_pin, lambda level: setattr(self, "_address", None), answers=False)

    def power_up(self) -> None:
        self.registers = bytearray(_AT_RESET.get(register, 0) for register in range(64))
        self._fifo = bytearray()
        self._commands += 1

    def __str__(self) -> str:
        return self.card.uid.hex(":").upper() if self.card else "no card"

    def transfer(self, byte: int) -> int:
        if self.circuit.spi.setting & (Spi.LSB_FIRST | 3 * Spi.MODE) not in (0, 3 * Spi.MODE):
            self.complain("it needs SPI mode 0 or 3, with the highest bit first")
            return 0
        address = self._address
        if address is None or address & _TOP:
            self._address = byte
            return 0 if address is None else self._read(address >> 1 & 0x3F)
        if self.micros < self._ready_at:
            self.complain("it takes no settings until its oscillator has started")
        self._write(address >> 1 & 0x3F, byte)
        return 0

    def _present(self, card: ProximityCard, micros: float) -> Steps:
        self.card, self._card_powered_at = card, self.micros
        self.report()
        yield micros
        if self.card is card:
            self.card = None
            self.report()

    def _read(self, register: int) -> int:
        if register == _FIFO_DATA:
            return self._fifo.pop(0) if self._fifo else 0
        return len(self._fifo) if register == _FIFO_LEVEL else self.registers[register]

    def _write(self, register: int, byte: int) -> None:
        registers = self.registers
        if register in (_COM_IRQ, _DIV_IRQ):
            marked = byte & ~_TOP
            registers[register] = registers[register] & ~marked | (marked if byte & _TOP else 0)
        elif register == _FIFO_DATA:
            self._fifo.append(byte)
            registers[_ERROR] |= _OVERFLOW * (len(self._fifo) > _FIFO_BYTES)
            del self._fifo[_FIFO_BYTES:]
        elif register == _FIFO_LEVEL and byte & _TOP:
            self._fifo.clear()
            registers[_ERROR] &= ~_OVERFLOW
        elif register not in (_ERROR, _CONTROL, _VERSION):
            if self.card and not self._has_field:
                self.card.lose_power()
                self._card_powered_at = self.micros
            registers[register] = byte
            if register == _COMMAND:
                self._begin(byte & 0x0F)
            is_ready = registers[_COMMAND] & 0x0F == _TRANSCEIVE and self.health != "busy"
            if register == _BIT_FRAMING and byte & _TOP and is_ready:
                self.start(self._transceive(self._commands, self._take_fifo(), byte & 7))

    @property
    def _has_field(self) -> bool:
        return bool(self.registers[_TX_CONTROL] & 3) and not self.registers[_COMMAND] & _POWER_DOWN

    def _take_fifo(self) -> bytes:
        data, self._fifo = bytes(self._fifo), bytearray()
        return data

    def _begin(self, command: int) -> None:
        self._commands += 1
        if command == _SOFT_RESET:
            self.power_up()
            self._ready_at = self.micros + _OSCILLATOR_START
        elif command == _CALC_CRC:
            preset = _CRC_PRESETS[self.registers[_MODE] & 3]
            self.registers[_CRC_LOW], self.registers[_CRC_HIGH] = crc(self._take_fifo(), preset)
            self.registers[_DIV_IRQ] |= _CRC_IRQ
        elif command not in (0, _TRANSCEIVE):
            self.complain(f"the virtual reader lacks the command 0x{command:02X}")

    def _transceive(self, command: int, frame: bytes, last_bits: int) -> Steps:
        registers = self.registers
        if registers[_TX_MODE] & _TOP:
            frame += crc(frame)
        yield len(frame) * _BYTE
        if command != self._commands:
            return
        registers[_COM_IRQ] |= _TX_IRQ
        registers[_ERROR] &= _OVERFLOW
        answer = self._answer(frame, last_bits)
        prescaler = (registers[_T_MODE] & 15) << 8 | registers[_T_PRESCALER]
        patience = (2 * prescaler + 1) * (int.from_bytes(registers[_T_RELOAD]) + 1) / _CARRIER_MHZ
        yield _BEFORE_ANSWER + len(answer) * _BYTE if answer else patience
        if command != self._commands:
            return
        if registers[_T_MODE] & _TOP and (not answer or patience < _BEFORE_ANSWER):
            registers[_COM_IRQ] |= _TIMER_IRQ
        if answer:
            if registers[_RX_MODE] & _TOP and answer[-2:] == crc(answer[:-2]):
                answer = answer[:-2]
            elif registers[_RX_MODE] & _TOP:
                registers[_ERROR] |= _CRC_ERROR
            self._fifo += answer
            registers[_COM_IRQ] |= _RX_IRQ | _ERROR_IRQ * bool(registers[_ERROR])

    def _answer(self, frame: bytes, last_bits: int) -> bytes:
        registers = self.registers
        is_powered = self._has_field and self.micros - self._card_powered_at >= _CARD_START
        if not (self.card and is_powered and registers[_TX_ASK] & _FULL_ASK):
            return b""
        answer = self.card.answer(frame, last_bits)
        if self.health == "garbled" and len(answer) > 2:
            answer = bytes([answer[0] ^ 0x10]) + answer[1:]
        return b"" if registers[_COMMAND] & _RECEIVER_OFF else answer
