"""Commands to the prompt itself. They start with a backslash, so no verb's name is taken."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass

from earl.outer.descriptions import describe
from earl.outer.scope import Scope
from earl.source.messages import EarlError


@dataclass(frozen=True)
class Command:
    usage: str
    purpose: str
    # Given the rest of the line; gives the text to show.
    run: Callable[[str], str]


class Commands:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self.by_name: dict[str, Command] = {}
        self.add(Command("\\help [VERB]", "show a verb's stack effect and purpose", self._help))
        self.add(Command("\\words", "list the verbs and variables", self._words))

    def add(self, command: Command) -> None:
        self.by_name[command.usage.split()[0]] = command

    def run(self, line: str) -> str:
        name, _, argument = line.strip().partition(" ")
        if name not in self.by_name:
            raise EarlError(f"the prompt has no command `{name}`", mend="`\\help` lists them")
        return self.by_name[name].run(argument.strip())

    def _help(self, name: str) -> str:
        if name:
            return describe(self._scope, name)
        rows = [(command.usage, command.purpose) for command in self.by_name.values()]
        rows += [("showStack", "print the stack"), ("bye", "leave, as Ctrl-D does")]
        return "\n".join(f"{usage:16}{purpose}" for usage, purpose in rows)

    def _words(self, argument: str) -> str:
        names = self._scope.visible_names()
        own = [name for name in names if self._scope.find(name)]
        built_in = [name for name in names if name not in own]
        groups = {"Defined": own, "Built in": built_in}
        return "\n".join(
            textwrap.fill(
                f"{title}: {' '.join(group)}", 100, subsequent_indent="  ", break_on_hyphens=False
            )
            for title, group in groups.items()
            if group
        )
