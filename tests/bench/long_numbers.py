"""What 64-bit numbers cost on the emulated Uno, and what Pelister's small numbers pay for them."""

import tempfile
from pathlib import Path

from earl.building.builds import build
from earl.toolchain.firmware import build_firmware
from earl_sim.spec.boards import UNO
from earl_sim.spec.modules import MODULES, RESTS_ON, USUAL
from earl_sim.spec.outcome import Ended
from support.engines import ENGINES, link_text, run_to_end

ROUNDS = 50
PI, E = "0x54442D18 0x400921FB", "0x8B145769 0x4005BF0A"
USES = {
    "f64+": f"{PI} {E} f64+ 2drop",
    "f64*": f"{PI} {E} f64* 2drop",
    "f64/": f"{PI} {E} f64/ 2drop",
    "f64Sqrt": f"{PI} f64Sqrt 2drop",
    "f64": '"52.5200066" f64 2drop',
    "f64Print": f"{PI} f64Print",
    "i64+": "5 6 7 8 i64+ 2drop",
    "i64*": "5 6 7 0 i64* 2drop",
    "i64/": "5 6 7 0 i64/ 2drop",
}
SMALL_PELISTER = {
    "trial division": "0 60 2 DO 1 I 2 DO J I MOD 0 = IF DROP 0 THEN LOOP + LOOP .",
    "recursion": ": FIB DUP 1 > IF DUP 1 - FIB SWAP 2 - FIB + THEN ; 14 FIB .",
    "sorting": """7 25 0 DO 75 * 74 + 251 MOD DUP I ! LOOP
        25 0 DO 24 I - 0 DO I @ I 1 + @ > IF I @ I 1 + @ I ! I 1 + ! THEN LOOP LOOP 0 @ .""",
}


def cycles_of(built):
    engine = ENGINES["avr"].start(built)
    assert run_to_end(engine, cycles=10**10).outcome == Ended()
    return engine.cycles


def microseconds_each(code):
    """It runs twice, so that starting counts for nothing. Each use gets the same firmware."""
    both = "0 0 0 0 i64+ 0 0 f64+"
    text = f'"float64" library "int64" library "setup" means {{}} times {code} next {both} .'
    few, many = (cycles_of(link_text(text.format(count))) for count in (ROUNDS, 2 * ROUNDS))
    return (many - few) / ROUNDS / UNO.cycles_per_microsecond


def against_32_bits(source):
    """Its time and its bytes, as multiples."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "program.peli")
        path.write_text(source, encoding="utf-8")
        now, then = (build(path, UNO, as_first_release=is_first) for is_first in (False, True))
    return cycles_of(now) / cycles_of(then), len(now.image.data) / len(then.image.data)


def flash_of(module):
    base = USUAL.union(RESTS_ON.get(module, ()))
    more, fewer = (build_firmware(UNO, each, UNO.end - 1024) for each in (base | {module}, base))
    return len(more.flash) - len(fewer.flash)


def rows():
    time, size = map(max, zip(*map(against_32_bits, SMALL_PELISTER.values()), strict=True))
    yield "Pelister on small integers: most time against 32-bit numbers", time, "at most", 1.25
    yield "The same for the image's bytes", size, "at most", 1.25
    for name, module in MODULES.items():
        if module.flash_bytes:
            yield (
                f"Bytes of flash for the module `{name}`",
                flash_of(name),
                "at most",
                module.flash_bytes,
            )


if __name__ == "__main__":
    for verb, code in USES.items():
        print(f"{microseconds_each(code):8.0f}  Microseconds for `{verb}`")
    for what, figure, *_ in rows():
        print(f"{figure:8.2f}  {what}")
