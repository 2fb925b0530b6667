"""`earl new`."""

import shlex
from pathlib import Path

import click

from earl.projects.creating import create_project


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def command(folder: Path) -> None:
    """Start a project, with a program, a circuit and a test."""
    for path in create_project(folder):
        click.echo(f"Wrote {path}")
    click.echo(
        f"Try it:\n  cd {shlex.quote(str(folder))}\n  earl run main.earl --inputs circuit.txt\n"
        "  earl test\n  earl flash main.earl"
    )
