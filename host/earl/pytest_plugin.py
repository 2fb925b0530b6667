"""The `earl_board` fixture. Every run of pytest loads this file, so it imports EARL late."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from earl.testing import VirtualBoard


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("earl")
    group.addoption(
        "--earl-engine",
        choices=("sim", "avr"),
        default="sim",
        help="Where `earl_board` runs programs: the simulator, or the emulated chip.",
    )
    group.addoption(
        "--earl-native", action="store_true", help="Have `earl_board` compile programs whole."
    )


@pytest.fixture
def earl_board(request: pytest.FixtureRequest) -> Callable[..., "VirtualBoard"]:
    """As `earl.testing.load`, with paths from the test's folder and pytest's --earl options."""
    from earl.testing import load

    def load_beside_test(program: str | Path, **options: Any) -> "VirtualBoard":
        folder = request.path.parent
        options.setdefault("engine", request.config.getoption("--earl-engine"))
        options.setdefault("native", request.config.getoption("--earl-native"))
        if options.get("inputs"):
            options["inputs"] = folder / options["inputs"]
        return load(folder / program, **options)

    return load_beside_test
