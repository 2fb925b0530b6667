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
        text = text or (name_of(FaultCode(code)).encode() if code else b"")
        return text[place] if 0 <= place < len(text) else 0

    def recall_fault(self, detail: int, kind: int) -> None:
        self._detail, self._kind = detail, kind if 0 <= kind < len(self._kinds) else 0

    def fail_again(self) -> None:
        code, text = self._kinds[self._kind]
        raise Fault(FaultCode(code or FaultCode.BAD_CODE), self._detail, text)
