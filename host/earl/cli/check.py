"""`earl check`."""

from functools import partial
from pathlib import Path

import click

from earl.building.builds import build, is_image
from earl.check.checker import Check, show_findings
from earl.cli.options import FILE, board_option, lang_option, library_option, strict_option
from earl.source.messages import EarlError
from earl_sim.spec.boards import UNO, Board


@click.command()
@click.argument("files", metavar="FILE...", type=FILE, nargs=-1, required=True)
@board_option("uno")
@lang_option
@library_option
@strict_option
@click.option("--effects", is_flag=True, help="List each verb's stack effect.")
def command(
    files: tuple[Path, ...],
    board: Board | None,
    lang: str | None,
    libraries: tuple[str, ...],
    strict: bool,
    effects: bool,
) -> None:
    """Find mistakes without running the program, and give its worst case for stack and RAM."""
    if any(map(is_image, files)):
        raise click.UsageError("the check needs a program's source, not its image")
    failed = False
    for file in files:
        try:
            _check(file, board or UNO, lang, libraries, strict, effects)
        except EarlError as error:
            failed = True
            click.echo(str(error), err=True)
    raise click.exceptions.Exit(int(failed))


def _check(
    file: Path,
    board: Board,
    lang: str | None,
    libraries: tuple[str, ...],
    strict: bool,
    effects: bool,
) -> None:
    built = build(file, board, lang, libraries)
    assert built.interpreter and built.linked
    check = Check(built.interpreter)
    found = [*built.warnings, *check.findings()]
    show_findings(found, strict, partial(click.echo, err=True))
    click.echo(f"{file}: {len(found) or 'no'} finding{'' if len(found) == 1 else 's'}")
    if obstacle := check.obstacle:
        place = f" ({obstacle.position})" if obstacle.position else ""
        click.echo(f"not all its values were followed: {obstacle.text}{place}")
    elif not check.has_followed_values:
        click.echo("its values were not followed, since it is too large")
    if check.entries():
        click.echo(check.worst_case(built.linked))
    else:
        click.echo("it has neither `setup` nor `loop`, so it was checked as a library")
    for verb, effect in check.effects().items() if effects else ():
        click.echo(f"  {verb.name:24} {effect}")
