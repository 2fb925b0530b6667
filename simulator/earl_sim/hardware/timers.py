"""PWM, tones and servos, and the timers that they compete for."""

from earl_sim.circuit.agenda import Process
from earl_sim.hardware.interrupts import Recurring
from earl_sim.hardware.part import Part
from earl_sim.hardware.pins import OUTPUT, Pins
from earl_sim.spec.clock import NEVER
from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.native_settings import TONE_HZ, TONE_SHIFTS

_FULL_DUTY = 255
_PWM_TICK = 64
_SERVO_SLOTS = 8
_SERVO_SLOT_MICROS = 2500
_LEAST_SERVO_WAIT_MICROS = 50
_USUAL_SHORTEST, _USUAL_LONGEST = 544, 2400
_MOST_SERVO_RANGES = 8


class Timers(Part):
    # Whether `attachTimer` has the servos' timer.
    is_ticking = False

    def __init__(self, pins: Pins) -> None:
        self._pins, self._circuit, self._wiring = pins, pins.circuit, pins.circuit.wiring
        self._duties: dict[int, int] = {}
        self._tone: tuple[int, Process] | None = None
        self._half_period = 0
        self._tone_ending: Process | None = None
        # For each slot of the 20 ms frame.
        self._servo_pins = [0] * _SERVO_SLOTS
        self._servo_widths = [0] * _SERVO_SLOTS
        self._servo_frames: Process | None = None
        self._servo_ranges: dict[int, tuple[int, int]] = {}
        self._toggles, self._slots = Recurring(pins.clock), Recurring(pins.clock)

    def release(self) -> None:
        self._end_tone()
        self._toggles.stop()
        self.end_servos()
        self._servo_widths = [0] * _SERVO_SLOTS

    def reset(self) -> None:
        self._servo_ranges.clear()

    def analog_write(self, pin: int, duty: int) -> None:
        pins = self._pins
        pins.set_mode(pin, OUTPUT)
        if not 0 < duty < _FULL_DUTY or pin not in self._circuit.board.pwm_pins:
            pins.write(pin, duty > _FULL_DUTY // 2)
            self.charge("no wave")
            return
        if (self._tone and pin in self._wiring.tone_timer_pins) or (
            (self._servo_frames or self.is_ticking) and pin in self._wiring.servo_timer_pins
        ):
            raise Fault(FaultCode.TIMER_CLASH, pin)
        self._duties[pin] = duty
        if pin not in pins.pwm:
            self._circuit.set_override(pin, 0)
            pins.pwm[pin] = self._circuit.start(self._modulate(pin))
            self.charge("starts")

    def tone(self, pin: int, clock: int, ticks: int) -> None:
        self._pins.take_over(pin)
        clock %= 1 + len(TONE_SHIFTS)
        if not clock:
            if self._tone and self._tone[0] == pin:
                self._end_tone()
                self._toggles.stop()
            self._pins.write(pin, 0)
            self.charge("silence")
            return
        if self._tone and self._tone[0] != pin:
            raise Fault(FaultCode.TIMER_CLASH, pin)
        self._require_no_pwm(self._wiring.tone_timer_pins)
        self._cancel_tone_ending()
        fastest_ticks = (ticks - 1) % 256 + 1 << TONE_SHIFTS[clock - 1]
        self._half_period = fastest_ticks * self._circuit.board.clock_hz // TONE_HZ
        self._tone = self._tone or (pin, self._circuit.start(self._toggle(pin)))
        self._charge_toggles(pin)

    def end_tone_in(self, pin: int, milliseconds: int) -> None:
        circuit = self._circuit
        circuit.advance(self._pins.clock.cycles)
        if self._tone and self._tone[0] == pin:
            period = 2 * self._half_period
            periods = max(1, milliseconds * circuit.board.cycles_per_millisecond // period)
            self._cancel_tone_ending()
            end = circuit.now + periods * period
            self._tone_ending = circuit.start(self._time_out(pin), end)
            self._charge_toggles(pin, end)

    def servo_range(self, pin: int, shortest: int, longest: int) -> int:
        self._pins.reach(pin)
        has_room = pin in self._servo_ranges or len(self._servo_ranges) < _MOST_SERVO_RANGES
        if has_room:
            self._servo_ranges[pin] = shortest, longest
        return int(has_room)

    def servo(self, slot: int, pin: int, widths: int) -> None:
        self._pins.take_over(pin)
        self._require_no_pwm(self._wiring.servo_timer_pins)
        slot %= _SERVO_SLOTS
        self._servo_pins[slot] = pin
        micros = self._within_range(pin, widths & 0xFFFF, widths >> 16)
        self._servo_widths[slot] = micros * self._circuit.board.cycles_per_microsecond
        self._servo_frames = self._servo_frames or self._circuit.start(self._pulse_servos())
        cycles, pulses = self.meter.interrupts, sum(map(bool, self._servo_widths))
        self._slots.start(
            _SERVO_SLOT_MICROS * self._circuit.board.cycles_per_microsecond,
            cycles["servo slot"] + cycles["servo pulse"] * pulses // _SERVO_SLOTS,
        )

    def end_servos(self) -> None:
        self._circuit.advance(self._pins.clock.cycles)
        if self._servo_frames:
            self._servo_frames.close()
            self._servo_frames = None
            self._slots.stop()

    def _charge_toggles(self, pin: int, end: int = NEVER) -> None:
        """The timer moves its own pins with no interrupt."""
        cycles = self.meter.interrupts
        toggle = cycles["tone"] * (pin not in self._wiring.tone_timer_pins)
        self._toggles.start(self._half_period, toggle + cycles["timed tone"] * (end < NEVER), end)

    def _end_tone(self) -> None:
        self._cancel_tone_ending()
        if self._tone:
            self._tone[1].close()
            self._tone = None

    def _cancel_tone_ending(self) -> None:
        if self._tone_ending:
            self._tone_ending.close()
            self._tone_ending = None

    def _time_out(self, pin: int) -> Process:
        self._tone_ending = None
        self._end_tone()
        self._circuit.set_latch(pin, 0)
        yield from ()

    def _within_range(self, pin: int, usual: int, asked: int) -> int:
        if not usual or pin not in self._servo_ranges:
            return min(usual, _USUAL_LONGEST)
        shortest, longest = self._servo_ranges[pin]
        if asked:
            return min(max(asked, shortest), longest)
        span = _USUAL_LONGEST - _USUAL_SHORTEST
        return shortest + (usual - _USUAL_SHORTEST) * (longest - shortest) // span

    def _require_no_pwm(self, timer_pins: tuple[int, ...]) -> None:
        for pin in timer_pins:
            if pin in self._pins.pwm:
                raise Fault(FaultCode.TIMER_CLASH, pin)
        if self.is_ticking and timer_pins is self._wiring.servo_timer_pins:
            raise Fault(FaultCode.TIMER_CLASH)

    def claim_for_ticks(self) -> None:
        if self._servo_frames:
            raise Fault(FaultCode.TIMER_CLASH)
        self._require_no_pwm(self._wiring.servo_timer_pins)
        self.is_ticking = True

    def _unseen(self, period: int, *pins: int) -> int:
        """The whole periods that can be passed over at once, since nothing would notice them."""
        circuit = self._circuit
        if any(map(circuit.is_watched, pins)):
            return 0
        return (circuit.goal - circuit.now) // period * period

    def _modulate(self, pin: int) -> Process:
        circuit, fast = self._circuit, pin in self._wiring.clock_timer_pins
        period = (256 if fast else 510) * _PWM_TICK
        yield period - circuit.now % period
        while True:
            yield self._unseen(period, pin)
            high = (self._duties[pin] + 1 if fast else 2 * self._duties[pin]) * _PWM_TICK
            circuit.set_override(pin, 1)
            yield high
            circuit.set_override(pin, 0)
            yield period - high

    def _toggle(self, pin: int) -> Process:
        circuit = self._circuit
        while True:
            yield self._half_period
            circuit.set_latch(pin, 1 - circuit.wires[pin].latch)
            yield self._unseen(2 * self._half_period, pin)

    def _pulse_servos(self) -> Process:
        circuit = self._circuit
        slot_cycles = _SERVO_SLOT_MICROS * circuit.board.cycles_per_microsecond
        least_wait = _LEAST_SERVO_WAIT_MICROS * circuit.board.cycles_per_microsecond
        while True:
            frame = sum(max(slot_cycles, width + least_wait) for width in self._servo_widths)
            yield self._unseen(frame, *self._servo_pins)
            for slot, pin in enumerate(self._servo_pins):
                if width := self._servo_widths[slot]:
                    circuit.set_latch(pin, 1)
                    yield width
                    circuit.set_latch(pin, 0)
                yield max(slot_cycles - width, least_wait)
