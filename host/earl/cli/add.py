"""`earl add`."""

from pathlib import Path

import click

from earl.projects.fetching import add, fetch_all
from earl.source.manifest import MANIFEST, find_manifest


@click.command()
@click.argument("origin", metavar="URL_OR_FOLDER")
@click.option("--name", help="The library's name, if that is not the repository's.")
@click.option("--commit", help="A commit, tag or branch to pin it to; by default the newest.")
def command(origin: str, name: str | None, commit: str | None) -> None:
    """Name a library in the project's earl.toml, and fetch it."""
    manifest = find_manifest(Path()) or Path(MANIFEST).absolute()
    name = add(manifest, origin, name, commit)
    for each in fetch_all(manifest):
        click.echo(f"Fetched {each.name}")
    click.echo(f'Added {name}. To use it, write: "{name}" library')
