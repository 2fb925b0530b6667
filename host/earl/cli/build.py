"""`earl build`."""

from functools import partial
from pathlib import Path

import click

from earl.building.builds import (
    IMAGE_SUFFIX,
    Build,
    build,
    image_files,
    is_image,
    stored_board,
    write_whole,
)
from earl.check.checker import findings_for_board, show_findings
from earl.cli.options import (
    FILE,
    OUTPUT_FILE,
    board_option,
    lang_option,
    library_option,
    native_option,
    optimise_option,
    strict_option,
    warn_of_source_options,
)
from earl.engine.simulated import BuildTimeDriver
from earl.symbols.program_map import MAP_SUFFIX
from earl.terminal.streams import write_output
from earl.toolchain.describing import describe_firmware, describe_machine_code, surely_fits
from earl.toolchain.flash import flash_for
from earl_sim.spec.boards import UNO, Board


@click.command()
@click.argument("file", type=FILE)
@board_option("uno")
@click.option("-o", "--output", type=OUTPUT_FILE, help="The image. Default: FILE as .eimg.")
@click.option("--hex", "hex_path", type=OUTPUT_FILE, help="Also write all of flash as Intel HEX.")
@lang_option
@library_option
@click.option("--sizes", is_flag=True, help="List the bytes of code for each verb.")
@native_option
@optimise_option
@strict_option
def command(
    file: Path,
    board: Board | None,
    output: Path | None,
    hex_path: Path | None,
    lang: str | None,
    libraries: tuple[str, ...],
    sizes: bool,
    native: bool,
    optimise: bool,
    strict: bool,
) -> None:
    """Write a program's image and its map, and report its firmware and its use of flash and RAM."""
    board = board or stored_board(file) or UNO
    if hex_path and not board.is_real:
        raise click.UsageError("--hex needs a real board; `pc` exists only in the simulator")
    if is_image(file):
        warn_of_source_options(lang, optimise)
    output = output or file.with_suffix(IMAGE_SUFFIX)
    built = build(
        file,
        board,
        lang,
        libraries,
        optimise=optimise,
        native=native,
        driver=BuildTimeDriver(write=write_output),
    )
    show_findings(findings_for_board(built, thorough=strict), strict, partial(click.echo, err=True))
    sources = [path.resolve() for path in built.files if not is_image(path)]
    outputs = [
        path.resolve() for path in (output, output.with_suffix(MAP_SUFFIX), hex_path) if path
    ]
    if len({*sources, *outputs}) < len(set(sources)) + len(outputs):
        raise click.UsageError("an output would overwrite a source file or another output")
    files = image_files(built, output)
    flash = None
    if board.is_real and (hex_path or not surely_fits(built.image)):
        flash = flash_for(built.image, board, program_map=built.map)
    if hex_path and flash:
        from earl.board.hex_file import hex_text

        files[hex_path] = hex_text(flash)
    write_whole(files)
    click.echo(f"{output}: {_usage(built)}")
    if board.is_real:
        click.echo("\n".join(describe_firmware(built.image, flash)))
    if sizes:
        _show_sizes(built)
    if sizes and flash and flash.machine_code:
        click.echo("\n".join(describe_machine_code(flash.machine_code, built.map)))


def _usage(built: Build) -> str:
    image, linked, board = built.image, built.linked, built.image.board
    ram = [f"{image.variable_bytes} for variables"]
    if linked and linked.task_room:
        ram.append(f"{linked.task_bytes} for {linked.task_room.tasks} tasks")
    if linked and linked.stack_bytes is not None:
        ram.append(f"at most {linked.stack_bytes} for the stack")
    else:
        ram.append(f"{image.stack_room - (linked.task_bytes if linked else 0)} left for the stack")
    return (
        f"{len(image.data)} bytes of flash, of {board.image_limit} on the {board.name}\n"
        f"RAM, of {board.ram} bytes: {', '.join(ram)}"
    )


def _show_sizes(built: Build) -> None:
    sizes = built.map.bytes_per_verb()
    rest = len(built.image.data) - sizes.total()
    for verb, size in [*sizes.most_common(), ("(header, tables and strings)", rest)]:
        click.echo(f"{size:7}  {verb}")
