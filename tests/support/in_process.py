"""The `earl` command, run in this process. An exception other than its exit is let through."""

from click.testing import CliRunner

from earl.cli.main import main


def earl(*arguments, input=b""):
    return CliRunner().invoke(main, list(map(str, arguments)), input, catch_exceptions=False)
