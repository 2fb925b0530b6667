"""Commands to the prompt itself. They start with a backslash, so no verb's name is taken."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass

from earl.outer.descriptions import describe
from earl.outer.front_end import GuestPrompt
from earl.outer.scope import Scope
from earl.source.messages import EarlError


@dataclass(frozen=True)
class Command:
    usage: str
    purpose: str
    # Given the rest of the line; gives the text to show.
    run: Callable[[str], str]


class Commands:
    def __init__(self, scope: Scope, guest: GuestPrompt | None = None) -> None:
        self._scope, self._guest = scope, guest
        self.by_name: dict[str, Command] = {}
        if guest:
            self.add(Command("\\help", "show this list", self._help))
        else:
            self.add(Command("\\help [VERB]", "show a verb's stack effect and purpose", self._help))
        self.add(Command("\\words", "list the names that you can use", self._words))

    def words(self) -> tuple[list[str], list[str]]:
        """Those that were defined, and those that are built in."""
        return self._guest.words() if self._guest else self._scope.names_by_origin()

    def is_taken(self, word: str) -> bool:
        """Whether the user has defined it. At a guest's prompt, only `bye` is ever ours."""
        return bool(self._scope.find(word) or (self._guest and word != "bye"))

    def add(self, command: Command) -> None:
        self.by_name[command.usage.split()[0]] = command

    def run(self, line: str) -> str:
        name, _, argument = line.strip().partition(" ")
        if name not in self.by_name:
            raise EarlError(f"the prompt has no command `{name}`", hint="`\\help` lists them")
        return self.by_name[name].run(argument.strip())

    def _help(self, name: str) -> str:
        if name and not self._guest:
            return describe(self._scope, name)
        rows = [(command.usage, command.purpose) for command in self.by_name.values()]
        rows += [] if self._guest else [("showStack", "print the stack")]
        rows.append(("bye", "leave, as Ctrl-D does"))
        return "\n".join(f"{usage:16}{purpose}" for usage, purpose in rows)

    def _words(self, argument: str) -> str:
        own, built_in = self.words()
        groups = {"Defined": own, "Built in": built_in}
        return "\n".join(
            textwrap.fill(
                f"{title}: {' '.join(group)}", 100, subsequent_indent="  ", break_on_hyphens=False
            )
            for title, group in groups.items()
            if group
        )
