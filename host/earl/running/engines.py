"""The engines that commands and `earl.testing` offer, by name."""

from earl.building.builds import Build
from earl.engine.interface import WiredEngine
from earl.rig.simulated import StartEngine, start_simulator
from earl_sim.circuit import Circuit
from earl_sim.spec.machine_code import Outside


def _start_chip(built: Build, circuit: Circuit, outside: Outside) -> WiredEngine:
    # The toolchain is slow to import, and most runs do without it.
    from earl.emulator.wired import WiredChipEngine

    return WiredChipEngine(built.image, built.map, circuit, outside)


ENGINES: dict[str, StartEngine] = {"sim": start_simulator, "avr": _start_chip}


def engine_named(name: str) -> StartEngine:
    if name not in ENGINES:
        names = " and ".join(f"`{each}`" for each in ENGINES)
        raise ValueError(f"the engines are {names}, not `{name}`")
    return ENGINES[name]
