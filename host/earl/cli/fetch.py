"""`earl fetch`."""

from pathlib import Path

import click

from earl.projects.fetching import fetch_all
from earl.source.manifest import MANIFEST, find_manifest
from earl.source.messages import EarlError


@click.command()
def command() -> None:
    """Fetch the libraries that the project's earl.toml names, so that it builds offline."""
    if not (manifest := find_manifest(Path())):
        raise EarlError(f"there is no {MANIFEST} here or above", hint="`earl add` starts one")
    for each in fetch_all(manifest):
        click.echo(f"Fetched {each.name}")
    click.echo("The project has all its libraries.")
