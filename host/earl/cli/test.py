"""`earl test`."""

from collections import Counter
from pathlib import Path

import click

from earl.cli.options import board_option, engine_option, native_option, show_messages
from earl.running.engines import ENGINES
from earl.source.messages import BoardError, EarlError
from earl.testing.discovery import Suite, find_test_files
from earl.testing.runner import run_test
from earl_sim.spec.boards import PC, UNO, Board

_COLOURS = {"passed": "green", "failed": "red", "broken": "red"}


@click.command()
@click.argument(
    "paths", metavar="[PATH]...", type=click.Path(exists=True, path_type=Path), nargs=-1
)
@engine_option
@board_option("uno")
@native_option
@click.option("--only", metavar="TEXT", default="", help="Run the tests with this in their name.")
def command(
    paths: tuple[Path, ...], engine: str, board: Board | None, native: bool, only: str
) -> None:
    """Run tests written in EARL.

    A test is a verb whose name starts with `test`. Folders, by default the current one, are
    searched for test_*.earl and *_test.earl.
    """
    if engine == "avr" and board is PC:
        raise click.UsageError("the board `pc` exists only in the simulator; use --engine sim")
    files = find_test_files(paths or [Path()])
    if not files:
        raise EarlError("found no test files", hint="call them test_NAME.earl or NAME_test.earl")
    verdicts: Counter[str] = Counter()

    def report(verdict: str, subject: object, error: EarlError | None = None) -> None:
        verdicts[verdict] += 1
        click.echo(f"{click.style(verdict, _COLOURS[verdict])}  {subject}")
        show_messages([error.message] if error else [])

    for file in files:
        try:
            suite = Suite(file, board or UNO, native)
        except BoardError:
            raise
        except EarlError as error:
            report("broken", file, error)
            continue
        show_messages(suite.warnings)
        for test in suite.tests:
            if only.casefold() in test.name.casefold():
                failure = run_test(suite, test, ENGINES[engine])
                report("failed" if failure else "passed", f"{file}  {test.name}", failure)
    if not verdicts:
        raise EarlError(f"no test has `{only}` in its name")
    click.echo(", ".join(f"{verdicts[each]} {each}" for each in _COLOURS if verdicts[each]))
    raise click.exceptions.Exit(int(verdicts["passed"] < verdicts.total()))
