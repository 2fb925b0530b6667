"""The command group. Commands load on demand, so that `earl run` starts quickly."""

import atexit
import gc
import importlib
import io
import os
import sys

import click

from earl.source.messages import EarlError, Halted
from earl.terminal.ctrl_c import reliable_ctrl_c

# Each is the attribute `command` of the module of that name in this package.
COMMANDS = (
    "run", "build", "flash", "repl", "monitor", "emulate", "test", "check", "dis", "boards",
    "new", "add", "fetch", "lab", "debug", "lsp",
)  # fmt: skip
_INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"earl.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> object:
        # Imports and builds make many small objects and few cycles, so frequent collections only
        # cost time. So do those that Python makes as it exits.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
        if sys.stdout is None:
            sys.stdout = open(os.devnull, "w")  # noqa: SIM115
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A name from a file may hold what the terminal's code page lacks.
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            with reliable_ctrl_c():
                return super().invoke(ctx)
        except EarlError as error:
            click.echo(str(error), err=True)
            ctx.exit(error.exit_status)
        except Halted as halt:
            ctx.exit(halt.status)
        except KeyboardInterrupt:
            ctx.exit(_INTERRUPTED)
        except BrokenPipeError:
            # The reader has gone; keep Python from complaining when it flushes on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            click.echo(f"earl: error: {place}{error.strerror or error}", err=True)
            ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="earl-arduino")
def main() -> None:
    """EARL: write tiny programs, test them on the PC and run them on an Arduino."""
