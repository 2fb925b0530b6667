"""`earl boards`: what is attached."""

import click

from earl.board.ports import Port, find_port, usb_ports
from earl.source.messages import BoardError


@click.command("boards")
@click.option("--ask", is_flag=True, help="Ask each board's bootloader, which restarts the board.")
@click.option("--port", "device", metavar="PORT", help="Ask the board on this port only.")
def command(ask: bool, device: str | None) -> None:
    """List the attached boards."""
    from earl.board.survey import survey

    if device:
        port = find_port(device)
        click.echo(f"{_describe(port)}: {survey(port)}")
        return
    ports = usb_ports()
    if not ports:
        click.echo("No board is attached. `earl emulate` makes one without hardware.", err=True)
    for port in ports:
        line = _describe(port)
        if ask and port.product and port.is_supported:
            try:
                line += f": {survey(port)}"
            except BoardError as error:
                line += f": {error.message.text}"
        click.echo(line)


def _describe(port: Port) -> str:
    return f"{port.device}  {port.label}" if port.usb_id else port.device
