"""The stack at the end of each line of a definition. The checker has its depth; this names it."""

from collections import defaultdict
from collections.abc import Mapping

from earl.check.effects import Effect, parse_stack_comment
from earl.check.stack_picture import ENTRY, StackPicture
from earl.check.walk import Walk
from earl.editing.places import file_of, place_of
from earl.editing.project import Document
from earl.editing.tokens import Kind
from earl.ir.code import OPERATIONS, Instr, Label, PushPointer, Text, Verb
from earl.ir.routine import Call, ResolvedInstr, UseVariable
from earl.outer.descriptions import stack_comment
from earl.outer.lexer import is_number

_ANY = "x"
_MOST_SHOWN, _MOST_NAMED, _LONGEST_NAME = 8, 64, 20
_SHUFFLES = ("dup", "swap", "over", "rot", "nip", "tuck", "dup_two")
_NAMED_BY_THEIR_WORD = ("lit", "float_lit", "local", "index")


def stack_hints(document: Document) -> dict[int, str]:
    """By line. Code that control cannot reach has none."""
    if document.language != "earl":
        return {}
    names = document.survey.names
    graph, inference = names.checked
    hints: dict[int, str] = {}
    for declaration in names.syntax(document.source).declarations:
        verb = names.defined.get(place_of(declaration.name))
        if isinstance(verb, Verb) and verb not in graph.errors:
            namer = _Namer(verb, inference.effects, document.path)
            hints[declaration.directive.line] = namer.shown
            Walk(graph.routines[verb], inference.effects, namer.follow)
            hints |= namer.by_line
    # The code of a mentioned file has no line here.
    last_words = {each.at.line: each.symbol for each in document.survey.occurrences(document.path)}
    mentions = {line for line, each in last_words.items() if each and each.kind is Kind.FILE}
    return {line: hint for line, hint in sorted(hints.items()) if hint and line not in mentions}


class _Namer:
    def __init__(self, verb: Verb, effects: Mapping[Verb, Effect], path: str) -> None:
        self.by_line: dict[int, str] = {}
        self._effects, self._path = effects, path
        declared = _sides(verb)[0] or []
        self._names = [_ANY] * (effects[verb].takes - len(declared)) + declared
        self._inputs = len(self._names)
        self._stack: StackPicture | None = StackPicture()
        self._waiting: dict[Label, list[list[str]]] = defaultdict(list)
        self.shown = self._picture(StackPicture())

    def follow(self, instr: ResolvedInstr, stack: StackPicture | None) -> None:
        before, target = self._stack, instr.target
        if target and instr.op == "label":
            self._meet([*self._waiting.pop(target, []), *([self._names] if before else [])])
        elif before:
            self._act(instr, stack.depth - before.depth if stack else 0)
            if target:
                self._waiting[target].append(self._names[:])
        self._stack = stack and stack.copy()
        if stack:
            self._fit(stack, is_new_base=before is not None and stack.base is not before.base)
            self.shown = self._picture(stack)
        if (stack or before) and instr.trail and file_of(instr.position.source) == self._path:
            has_stopped = stack is None and instr.op not in ("ret", "jump")
            self.by_line[instr.position.line] = "" if has_stopped else self.shown

    def _meet(self, ways: list[list[str]]) -> None:
        from_top = zip(*(reversed(way) for way in ways), strict=False)
        self._names = [each[0] if len(set(each)) == 1 else _ANY for each in from_top][::-1]

    def _act(self, instr: ResolvedInstr, net: int) -> None:
        word = instr.position.word if instr.trail else _ANY
        if isinstance(instr, UseVariable):
            self._replace(len(instr.operand.limits), [f"&{word}"])
        elif isinstance(instr, PushPointer):
            self._replace(0, [word if isinstance(instr.operand, Text) else "verb"])
        elif isinstance(instr, Call):
            self._call(instr.operand, net)
        elif instr.op in _NAMED_BY_THEIR_WORD:
            self._replace(0, [word])
        else:
            self._operate(instr)

    def _call(self, verb: Verb, net: int) -> None:
        results = _sides(verb)[1]
        if results is None:
            effect = self._effects.get(verb)
            takes = min(effect.takes, _MOST_NAMED) if effect else 0
            count = min(takes + net, _MOST_NAMED)
            results = [verb.name] if (takes, net) == (0, 1) else [_ANY] * count
        self._replace(len(results) - net, results)

    def _operate(self, instr: Instr) -> None:
        op = OPERATIONS[instr.op]
        inputs, results = (side.split() for side in op.picture.split("--"))
        taken = self._replace(instr.operands[0] if instr.op == "bind" else op.takes, [])
        if instr.op in _SHUFFLES:
            results = [taken[inputs.index(name)] for name in results]
        elif instr.op == "fetch" and taken[0].startswith("&"):
            results = [taken[0][1:]]
        elif instr.op == "roll":
            self._names, results = [_ANY] * len(self._names), []
        self._names += results

    def _replace(self, count: int, results: list[str]) -> list[str]:
        keep = max(0, len(self._names) - max(0, count))
        taken, self._names[keep:] = self._names[keep:], results
        return [_ANY] * (min(count, _MOST_NAMED) - len(taken)) + taken

    def _fit(self, stack: StackPicture, is_new_base: bool) -> None:
        """The checker is right where the two differ."""
        if stack.base is not ENTRY:
            self._names = [] if is_new_base else self._names[-_MOST_NAMED:]
        elif len(self._names) != (depth := min(self._inputs + stack.depth, _MOST_NAMED)):
            self._names = [_ANY] * depth

    def _picture(self, stack: StackPicture) -> str:
        names = self._names[-_MOST_SHOWN:]
        # A number that was written may have changed on the way round a loop.
        shown = [
            name if not is_number(name) or "." in name else _ANY if value is None else name
            for name, value in zip(names, stack.top(len(names)), strict=False)
        ]
        shown = [
            name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}…" for name in shown
        ]
        has_more = stack.base is not ENTRY or len(self._names) > _MOST_SHOWN
        return " ".join(["(", *["…"] * has_more, *shown, ")"])


def _sides(verb: Verb) -> tuple[list[str] | None, list[str] | None]:
    """The names in its stack comment, where each stands for one value."""
    comment = stack_comment(verb)
    declared = parse_stack_comment(comment)
    if declared is None or declared.is_open:
        return None, None
    inputs, _, results = (side.split() for side in f" {comment} ".partition(" -- "))
    names = [name.rstrip(";:") for name in results[: declared.gives]]
    return inputs if len(inputs) == declared.takes else [_ANY] * declared.takes, names
