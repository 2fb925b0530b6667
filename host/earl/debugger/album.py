"""What the pins and the devices showed, by time.

Every change of a pin is kept, and each device's picture whenever it reports. The whole circuit is
pictured after it changes too, but in a long burst only now and then, since that is slow.
"""

from array import array
from bisect import bisect_right
from collections import deque
from dataclasses import dataclass, field
from functools import partial

from earl.debugger.target import PinView
from earl.rig.views import View, Viewer, view_of
from earl_sim.circuit import Circuit
from earl_sim.circuit.events import Edge, Event, Report
from earl_sim.spec.clock import NEVER

MOST_BYTES = 32 << 20
_PAGE_BYTES, _CHANGE_BYTES, _PICTURE_BYTES = 32 << 10, 8, 600
# Pictures in a burst, of which some are left for the moment when the program comes to rest.
_BURST, _LEFT_FOR_RESTS, _PICTURES_A_SECOND = 400, 100, 200
# A change is one number: its cycle, its pin, whether it is of the direction, and the new value.
_CYCLE_SHIFT, _PIN_SHIFT, _PIN_MASK, _OF_DIRECTION = 9, 2, 0x7F, 2


@dataclass(slots=True)
class _Picture:
    cycle: int
    frame: View
    # When something next happened that it may lack.
    good_until: int = NEVER


@dataclass
class _Page:
    cycle: int
    pins: list[PinView]
    pictures: list[_Picture]
    changes: "array[int]" = field(default_factory=partial(array, "q"))
    size: int = 0


class Album:
    """Make it before the circuit runs."""

    def __init__(self, circuit: Circuit) -> None:
        # Something has happened since the last picture.
        self.is_behind = False
        self._circuit, self._viewer = circuit, Viewer(circuit)
        self._last = _Picture(circuit.now, self._viewer.frame())
        self._page = _Page(circuit.now, self.present_pins(), [self._last])
        self._pages = deque([self._page])
        self._allowance, self._allowed_at = float(_BURST), circuit.now
        self._set_port = circuit.set_port
        vars(circuit).update(set_port=self._note_direction)
        circuit.listeners.append(self._note)

    @property
    def earliest(self) -> int:
        return self._pages[0].cycle

    def present_pins(self) -> list[PinView]:
        return [PinView(wire.pin, wire.level, wire.output) for wire in self._circuit.wires]

    def take_picture(self) -> View:
        frame = self._viewer.frame()
        if self.is_behind or frame != self._last.frame:
            self.is_behind = False
            self._add(_Picture(self._circuit.now, frame))
        return frame

    def glance(self, is_at_rest: bool = False) -> None:
        """Take a picture, unless there have been too many of late."""
        now = self._circuit.now
        earned = (now - self._allowed_at) * _PICTURES_A_SECOND / self._circuit.board.clock_hz
        self._allowance, self._allowed_at = min(self._allowance + earned, _BURST), now
        if self._allowance >= (1 if is_at_rest else _LEFT_FOR_RESTS):
            self._allowance -= 1
            self.take_picture()

    def pins_at(self, cycle: int) -> list[PinView]:
        page = self._page_at(cycle)
        states = [[level, is_output] for _, level, is_output in page.pins]
        for change in page.changes[: bisect_right(page.changes, (cycle + 1 << _CYCLE_SHIFT) - 1)]:
            states[change >> _PIN_SHIFT & _PIN_MASK][bool(change & _OF_DIRECTION)] = change & 1
        return [PinView(pin, level, bool(output)) for pin, (level, output) in enumerate(states)]

    def picture_at(self, cycle: int) -> tuple[View, int]:
        """With 0, or else with its age in cycles, if it may lack something that came since."""
        pictures = self._page_at(cycle).pictures
        picture = pictures[max(bisect_right(pictures, cycle, key=lambda each: each.cycle) - 1, 0)]
        return picture.frame, cycle - picture.good_until + 1 if cycle >= picture.good_until else 0

    def forget_before(self, cycle: int) -> None:
        while len(self._pages) > 1 and self._pages[1].cycle < cycle:
            self._pages.popleft()

    def _page_at(self, cycle: int) -> _Page:
        return self._pages[
            max(bisect_right(self._pages, cycle, key=lambda each: each.cycle) - 1, 0)
        ]

    def _note(self, event: Event) -> None:
        if type(event) is Edge:
            self._note_change(event.pin << _PIN_SHIFT | event.level)
        elif type(event) is Report and event.device in self._circuit.devices:
            last = self._last
            parts = last.frame["parts"] | {
                event.device: view_of(self._circuit.devices[event.device])
            }
            self._add(_Picture(self._circuit.now, last.frame | {"parts": parts}, last.good_until))
            return
        if not self.is_behind:
            self.is_behind, self._last.good_until = True, self._circuit.now

    def _note_direction(self, pin: int, output: bool, latch: int) -> None:
        is_new = self._circuit.wires[pin].output != output
        self._set_port(pin, output, latch)
        if is_new:
            self._note_change(pin << _PIN_SHIFT | _OF_DIRECTION | output)
            if not self.is_behind:
                self.is_behind, self._last.good_until = True, self._circuit.now

    def _note_change(self, change: int) -> None:
        page = self._page
        page.changes.append(self._circuit.now << _CYCLE_SHIFT | change)
        page.size += _CHANGE_BYTES
        if page.size >= _PAGE_BYTES:
            self._turn_page()

    def _add(self, picture: _Picture) -> None:
        old, parts = self._last.frame["parts"], picture.frame["parts"]
        for name, view in parts.items():
            if view == old.get(name):
                parts[name] = old[name]
            else:
                self._page.size += _PICTURE_BYTES + len(repr(view))
        self._last = picture
        self._page.pictures.append(picture)
        self._page.size += _PICTURE_BYTES
        if self._page.size >= _PAGE_BYTES:
            self._turn_page()

    def _turn_page(self) -> None:
        self._page = _Page(self._circuit.now, self.present_pins(), [self._last])
        self._pages.append(self._page)
        if len(self._pages) > MOST_BYTES // _PAGE_BYTES:
            self._pages.popleft()
