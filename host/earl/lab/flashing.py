"""The process behind the Flash button. It flashes once, telling the page how far it is."""

from contextlib import nullcontext
from pathlib import Path

from earl.deploy.deployment import Deployment
from earl.lab.pipe import Pipe
from earl.lab.ports import picked_port
from earl.lab.project import Project
from earl.source.messages import EarlError
from earl_sim.spec.boards import REAL_BOARDS


def main() -> None:
    pipe = Pipe()
    order = pipe.receive() or {}
    try:
        program = str(order.get("program"))
        Project(Path.cwd()).path(program)
        port = picked_port(str(order.get("port")))
        Deployment(
            Path(program),
            lang=None,
            libraries=(),
            board=REAL_BOARDS.get(str(order.get("board"))),
            force=False,
            monitor=False,
            notify=lambda text: pipe.send(kind="note", text=text),
            progress=lambda: nullcontext(
                lambda label, done, total: pipe.send(kind="progress", text=label, part=done / total)
            ),
        ).once(lambda: port)
    except (EarlError, OSError) as error:
        pipe.send(kind="failed", text=str(error))
    else:
        pipe.send(kind="done")


if __name__ == "__main__":
    main()
