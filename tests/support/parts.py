"""Short programs that drive a part."""

from earl_sim.spec.outcome import Ended
from support.rigs import start


def finished(library, body, script, engine="sim", board="uno", before="", problems=()):
    """The rig after the body has run. `problems` are parts of what the devices must complain of."""
    rig = start(f'"{library}" library {before} "setup" means {body} .', engine, board, script)
    assert rig.finish(10) == Ended(), (rig.outcome, rig.output)
    rig.advance(0.007)
    assert len(rig.problems) == len(problems), rig.problems
    assert all(part in whole for part, whole in zip(problems, rig.problems, strict=True))
    return rig


def lines(*arguments, **options):
    return finished(*arguments, **options).output.decode().splitlines()


def caught(*phrases):
    """Each prints its fault's text."""
    return "".join(f" try {phrase} catch drop faultText % then " for phrase in phrases)
