"""`fail` is `failWith` with a detail of 0, so a mark in its text would show that 0."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from earl.check.checked_graph import calls_standard
from earl.ir.code import PushPointer, Text
from earl.ir.routine import ResolvedInstr
from earl.source.messages import Message, warning


def marks_without_detail(code: Sequence[ResolvedInstr]) -> Iterator[Message]:
    for push, call in pairwise(code):
        text = push.operand if isinstance(push, PushPointer) else None
        if not (isinstance(text, Text) and calls_standard(call, "fail")):
            continue
        if mark := re.search(b"%[dc]", text.data[text.offset :]):
            yield warning(
                f"`{mark[0].decode()}` in this message shows a detail, and `fail` has none",
                push.position,
                'give it one, as in `count @ "stopped at %d" failWith`, or put a space after `%`',
            )
