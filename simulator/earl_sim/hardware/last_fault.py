"""The fault that a `catch` part or the fault verb has in hand."""

from earl_sim.hardware.part import Part
from earl_sim.spec.faults import Fault, FaultCode, name_of


class LastFault(Part):
    def __init__(self) -> None:
        self._detail = self._kind = 0
        # A fault's kind is its place here.
        self._kinds: list[tuple[int, bytes]] = [(0, b"")]

    def note(self, fault: Fault) -> None:
        kind = (fault.code, fault.text)
        if kind not in self._kinds:
            self._kinds.append(kind)
        self.recall_fault(fault.detail, self._kinds.index(kind))

    def reset(self) -> None:
        self.recall_fault(0, 0)

    def fault_code(self) -> int:
        return int(self._kinds[self._kind][0])

    def fault_detail(self) -> int:
        return self._detail

    def fault_kind(self) -> int:
        return self._kind

    def fault_letter(self, place: int) -> int:
        code, text = self._kinds[self._kind]
        if code and not text:
            text = name_of(FaultCode(code)).encode()
            # The chip finds a name by going through the letters of those before it.
            self.charge("name")
            self.charge(
                "letter passed", sum(len(each.name) + 1 for each in FaultCode if each < code)
            )
            self.charge("place", min(max(place, 0), len(text)))
        return text[place] if 0 <= place < len(text) else 0

    def recall_fault(self, detail: int, kind: int) -> None:
        self._detail, self._kind = detail, kind if 0 <= kind < len(self._kinds) else 0

    def fail_again(self) -> None:
        code, text = self._kinds[self._kind]
        raise Fault(FaultCode(code or FaultCode.BAD_CODE), self._detail, text)
